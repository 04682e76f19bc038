"""What every kind of floor is made of."""

from dataclasses import dataclass, field


@dataclass
class Floor:
    scenario: dict
    lanes: dict | None = None
    """An Open-RMF nav graph."""
    places: list = field(default_factory=list)
    errands: dict = field(default_factory=dict)
    """For a robot, the name of a path that begins at its home."""
    returning: list = field(default_factory=list)
    """The robots that can start over at any time, without being walled in for good."""
    ends: list = field(default_factory=list)
    """Of each lane."""
    shapes: tuple = ("disc", "long", "long", "five-sided", "off-centre")
    sizes: tuple = (0.2, 0.45)
    """The least and the greatest distance [m] from a body's axle to its front."""
    speeds: tuple = (0.7, 1.5)
    car_share: float = 0.0
    """The chance that a model steers like a car."""
    walled: bool = False
    steps: tuple = ()
    """The steps [s] that suit it, if not all do."""
    pace: float = 1.0
    """Below 1 if its robots finish soon, so that the troubles have to come sooner."""

    @property
    def robots(self):
        return self.scenario["robots"]

    @property
    def is_large(self):
        """So many robots take long to simulate, so it is spared most of what slows a fleet."""
        return len(self.robots) > 10

    def is_car(self, name):
        model = next(own["model"] for own in self.robots if own["name"] == name)
        return "min_turn_radius" in self.scenario["models"][model]


def points(numbers):
    return [[z.real, z.imag] for z in map(complex, numbers)]


def robot(chance, k, **keys):
    return {"name": f"r{k}", "model": f"m{chance.randrange(3)}", **keys}


def flow(chance, path):
    return {"path": path, "model": f"m{chance.randrange(3)}", "rate": chance.uniform(0.03, 0.1)}
