"""Still pictures that show how to put electrodes on."""

from bci_online.gui import style

DIAGRAMS: dict[str, type[style.Canvas]] = {}
"""By the name of a screen's picture."""
