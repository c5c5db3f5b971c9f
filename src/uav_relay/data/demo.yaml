# The bundled scenario: four users in a generated city, flown as a real operator would.
format: 1
city: {preset: B, seed: 1}
