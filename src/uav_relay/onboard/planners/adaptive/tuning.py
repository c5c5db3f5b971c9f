"""Every tuned number of the search. What it assumes about the world is in `Priors`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    replan_s: float = 9.0
    """Between plans, and half of it at a target. Planning twice as often scores no better."""
    first_replan_s: float = 3.0
    """The same at first, when each reading is news. It grows by a tenth of the time flown."""
    there_m: float = 6.0
    """This near, a target or a corner counts as reached, before the drone has braked for it."""
    wide_points: int = 240
    """Candidates on the way to where the users may be. More choose no better."""
    near_points: int = 26
    """Candidates round each point of interest."""
    near_m: tuple[float, float] = (1.5, 80.0)
    """How far those lie: from a hover's precision to the size of a shadow."""
    flown_points: int = 22
    """The best stretches, which may be the answer."""
    kept_points: int = 10
    """The best candidates, which are tried again in the next plan."""
    finalists: tuple[int, int] = (6, 30)
    """Answers and candidates that are rated again, since few draws favour the lucky."""
    final_draws: int = 128
    """For those. The answer's interval takes twice as many."""
    optimism: float = 0.6
    """Deviations of clearance that a target is credited with, since a leg tries many points."""
    discovery: float = 1.5
    """What finding all users is worth, as a share of the best value. They decide all the rest."""
    found_m: float = 60.0
    """With less doubt than this, a user is less worth a visit."""
    sight_m: float = 100.0
    """Passing this near a user shows where it is."""
    sight_height_m: float = 60.0
    """Above the floor. From there, over most roofs' shadows, a pass shows twice as much."""
    overhead_m: float = 220.0
    """What any new target costs: the measuring there, and the way back."""
    overhead_share: float = 0.11
    """Of the budget: the most that it may be, since long legs soon use up a small one."""
    time_share: float = 0.55
    """Of a move's cost. The rest is its length, since both have a budget."""
    switch_ratio: float = 1.8
    """A new target must promise this much more than the present one, against dithering."""
    patience_s: float = 200.0
    """By then, a flight must promise twice as much: lasting hopes are mostly errors."""
    dull_plans: int = 2
    """In a row, before it stops, since one may be chance."""
    seeking_share: float = 0.6
    """The share of the budget for which a user who was never heard is sought."""
    polish_m: float = 20.0
    """At the end, a point this near the best may take its place without having been flown."""
    settlings: int = 4
    """The most points that are measured at a hover."""
    resettle_ratio: float = 1.02
    """How much better another point must then seem; more at each change of mind."""
    last_move: tuple[float, float] = (20.0, 4.0)
    """Metres and seconds: with less budget to spare, no new target is worth it."""
    dead_spot_m: float = 35.0
    """Where nothing is heard, the answer is at least this far away."""

    ahead_s: float = 9.0
    """On station, a place is rated for this long from now: the time until the next plan."""
    lasting_s: float = 100.0
    """For how long a better place stays better, while users walk."""
    move_cost: float = 0.03
    """The share of the rate that a move is charged, for its battery and the shadows on the way."""
    setting_off_s: float = 1.5
    """Of the whole rate: what any new goal costs, against dithering."""
    seeking: float = 0.2
    """What discovery counts for on station, beside its worth in a search."""
    search_loss: float = 0.25
    """The share of the rate that is lost during a search."""
    least_search: tuple[float, float] = (300.0, 60.0)
    """Metres and seconds: with less left, no new search begins."""


TUNING = Tuning()
