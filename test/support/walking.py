"""A small scene with Wi-Fi, in which the users can walk off."""

from support.scenes import USERS

WALKS = {
    "user_1": [[100, *USERS[0]], [125, -10, 165, 1.5], [375, -260, 300, 1.5]],
    "user_2": [[110, *USERS[1]], [135, 12, 165, 1.5], [385, -240, 310, 1.5]],
    "user_3": [[105, *USERS[2]], [122, 0, 165, 1.5], [372, -250, 320, 1.5]],
}


def served(scene, duration_s=420, flight=None, **changes):
    """The path of a scenario. Its users are weak, so that where the drone hovers matters."""
    limits = {"duration_s": duration_s, "budget_s": duration_s, "budget_m": 3000}
    content = {
        "objective": "balancing",
        "radio": {"preset": "wifi_2g4", "uav_power_dbm": 5},
        "known": {"users": {f"user_{k}": {"position": at} for k, at in enumerate(USERS, 1)}},
    }
    return scene(field=True, flight=limits | (flight or {}), **content | changes)


def flown_m(position):
    return float((((position[1:] - position[:-1]) ** 2).sum(axis=1) ** 0.5).sum())
