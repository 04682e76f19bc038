"""Writes SDFormat. Everything goes through ElementTree, so text can never become markup."""

from xml.etree.ElementTree import Element, indent, tostring

Numbers = tuple[float, ...]
Value = str | float | Numbers

# These are collision masks. Bodies meet only bodies, so a contact sensor never feels the floor.
GROUND = 1
BODIES = 2


def tag(kind: str, /, *children: Element, name: str = "", **leaves: Value) -> Element:
    """Return an element. Each keyword but `name` becomes a child that holds only its value."""
    element = Element(kind, {"name": name} if name else {})
    for key, value in leaves.items():
        element.append(leaf(key, value))
    element.extend(children)
    return element


def leaf(kind: str, value: Value) -> Element:
    element = Element(kind)
    parts = value if isinstance(value, tuple) else (value,)
    element.text = " ".join(part if isinstance(part, str) else f"{part:.12g}" for part in parts)
    return element


def pose(x: float = 0.0, y: float = 0.0, z: float = 0.0, yaw: float = 0.0) -> Numbers:
    return x, y, z, 0.0, 0.0, yaw


def system(file: str, name: str, **settings: Value) -> Element:
    """Return the element that loads one of Gazebo's own plugins."""
    plugin = tag("plugin", name=f"gz::sim::systems::{name}", **settings)
    plugin.set("filename", f"gz-sim-{file}-system")
    return plugin


def visual(name: str, shape: Element, placement: Numbers, colour: Numbers) -> Element:
    material = tag("material", ambient=(*colour, 1), diffuse=(*colour, 1))
    return tag("visual", tag("geometry", shape), material, name=name, pose=placement)


def collision(name: str, shape: Element, placement: Numbers, mask: int, friction: float) -> Element:
    surface = tag(
        "surface",
        tag("friction", tag("ode", mu=friction, mu2=friction)),
        tag("contact", collide_bitmask=mask),
    )
    return tag("collision", tag("geometry", shape), surface, name=name, pose=placement)


def document(world: Element) -> str:
    root = Element("sdf", version="1.9")
    root.append(world)
    indent(root)
    return f'<?xml version="1.0"?>\n{tostring(root, encoding="unicode")}\n'
