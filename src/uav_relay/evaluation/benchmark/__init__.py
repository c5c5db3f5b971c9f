"""Many scenarios: drawing them, running them and scoring them."""
