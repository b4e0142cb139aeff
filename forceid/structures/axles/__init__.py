"""Axles crossing a finite-element beam (Rao, Zhang and Lei)."""

from forceid.structures.axles.structure import Axles

__all__ = ["Axles"]
