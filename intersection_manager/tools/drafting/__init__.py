"""Drafts a first scenario for a map or a waypoint file. docs/maps.md describes the choices made."""

from .draft import Draft, DraftOptions
from .sources import draft_scenario

__all__ = ["Draft", "DraftOptions", "draft_scenario"]
