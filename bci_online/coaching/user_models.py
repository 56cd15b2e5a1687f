"""Which model is a user's."""

from contextlib import suppress

from bci_online.coaching.user_folder import UserFolder
from bci_online.decoding.model import Model
from bci_online.errors import InputError
from bci_online.names import lacking


def keep_calibration(user: UserFolder, model: Model) -> None:
    """A calibration that has failed does not displace a model that works with the same electrodes."""
    old = None
    with suppress(InputError):  # the new one must not be lost because the old one does not open
        old = user.model()
    user.keep(model, current=not (old and old.rule and not model.rule and not lacking(model.channels, old.channels)))
