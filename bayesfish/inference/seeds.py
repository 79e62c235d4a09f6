"""Random streams that depend only on a seed and a label, never on the order of the work."""

import secrets
from hashlib import sha256

from bayesfish.arguments import whole_number


def checked_seed(seed: int | None) -> int:
    """Return the user's seed, or a fresh one to record."""
    return secrets.randbits(32) if seed is None else whole_number("seed", seed, 0)


def child_seed(seed: int, *label: str | int) -> int:
    """Return the seed of the stream with this label."""
    text = "/".join(map(str, (seed, *label)))
    return int.from_bytes(sha256(text.encode()).digest()[:7])
