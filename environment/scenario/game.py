"""The schema of the game and of its schedulers' parameters."""

from typing import Annotated, Literal

from pydantic import Field

from .base import Count, Flag, Name, NonNegative, Positive, Section, Share, Whole

Several = Annotated[Count, Field(le=1000)]
Members = Annotated[int, Field(strict=True, ge=4, le=10_000)]
Fraction = Annotated[Share, Field(gt=0)]


class TabuSpec(Section):
    """The parameters of tabu search."""

    patience: Whole = 8
    """It stops after this many steps without gain. 0 is plain descent."""
    tenure: Several = 8
    """How many of the latest choices given up may not be taken again."""


class ExactSpec(Section):
    """The limits on SCIP in one turn."""

    seconds: Positive = 10.0
    """The time limit. A run that meets it is flagged `time_limited`."""
    nodes: Count | None = None
    """A limit on branch-and-bound nodes, which is the same on every machine."""


class TreeSearchSpec(Section):
    """The parameters of Monte Carlo tree search."""

    trees: Annotated[Count, Field(le=100)] = 4
    """The independent trees that are merged at the root."""
    simulations: Several = 16
    """The most simulations of one tree for one choice, unless that has more branches."""
    exploration: NonNegative = 0.5
    """The weight of doubt in the upper confidence bound. Rewards lie from 0 to 1."""
    stray: Share = 0.25
    """A rollout follows the best plan, but with this chance makes one open choice at random."""
    slot_branches: Annotated[int, Field(strict=True, ge=2, le=100)] = 3
    """The branches for a slot's claim on an appliance's energy."""


class GeneticSpec(Section):
    """The parameters of the genetic algorithm."""

    population: Members = 400
    """The members of a generation."""
    tournament: Annotated[Count, Field(le=100)] = 8
    """A parent is the best of this many members, drawn at random."""
    crossover: Share = 0.9
    """The chance that a pair swaps the genes between two cuts."""
    mutation: Share | None = None
    """The chance that a child's gene is drawn anew. Default: one over the number of genes."""


class TeachingSpec(Section):
    """The parameters of teaching-learning-based optimisation."""

    population: Members = 30
    """The learners in the class."""


class EvolutionSpec(Section):
    """The parameters of enhanced differential evolution, alone or in the hybrid."""

    population: Members = 20
    """The members of a generation."""
    scale: Annotated[Positive, Field(le=2)] = 0.5
    """A mutant is one member plus this times the difference of two others."""
    crossover: Annotated[tuple[Share, ...], Field(min_length=1, max_length=10)] = (0.3, 0.6, 0.9)
    """The competing chances that a gene is taken from the mutant."""
    trial_generations: Count = 100
    """After this many generations only the chance that won most of them is kept."""


class SalpSpec(Section):
    """The parameters of the salp swarm."""

    population: Members = 30
    """The salps in the chain."""
    leaders: Fraction = 0.5
    """The share of them that lead."""


class RainfallSpec(Section):
    """The parameters of the rainfall algorithm."""

    population: Several = 10
    """The drops of a shower."""
    neighbours: Annotated[Count, Field(le=100)] = 20
    """The points that a drop samples in a step."""
    radius: Fraction = 0.3
    """How far they lie at first, as a share of a gene's range."""
    shrink: Fraction = 0.1
    """The share of the radius that is left at the end of the budget."""
    retries: Whole = 3
    """How often a stuck drop samples more widely before it retires."""


class GameSpec(Section):
    """How meters take turns."""

    scheduler: Name = "tabu"
    """How a meter searches: a built-in name, or a `metergame.schedulers` entry point."""
    order: Literal["shuffled", "fixed", "simultaneous"] = "shuffled"
    """The order of turns. Simultaneous meters do not hear each other until the round ends."""
    share: Fraction = 1.0
    """The share of meters, drawn anew, that play a round. All play after a quiet one."""
    max_rounds: Annotated[Count, Field(le=100_000)] = 200
    """The most rounds in a day."""
    tolerance: Share = 1e-5
    """A meter announces only a gain above this share of an average home's daily cost."""
    selfish: Flag = False
    """Under `daily`, weigh the supply cost by the home's own share of it."""
    normalise: Flag = False
    """Weigh waiting as Javaid does: at its worst it costs `waiting_cost` dearest runs."""
    tradeoff: Flag = False
    """Under `tariff`, record the feasible region of bills and waiting, and costs by appliance."""
    evaluations: Count | None = None
    """The most schedules or moves that a scheduler may cost in one turn.

    Default: 4,000 for the seven heuristics, and no limit for `tabu`.
    """
    power_steps: Annotated[Count, Field(le=10_000)] = 32
    """The heuristics divide an adjustable appliance's range of power into this many steps."""
    tabu: TabuSpec = Field(default_factory=TabuSpec)
    exact: ExactSpec = Field(default_factory=ExactSpec)
    mcts: TreeSearchSpec = Field(default_factory=TreeSearchSpec)
    ga: GeneticSpec = Field(default_factory=GeneticSpec)
    tlbo: TeachingSpec = Field(default_factory=TeachingSpec)
    ede: EvolutionSpec = Field(default_factory=EvolutionSpec)
    hybrid: EvolutionSpec = Field(default_factory=EvolutionSpec)
    salp: SalpSpec = Field(default_factory=SalpSpec)
    rainfall: RainfallSpec = Field(default_factory=RainfallSpec)
