"""Random streams named by what they draw, so that no result depends on the order of work."""

from hashlib import blake2b

import numpy as np


def derive(seed: int, *identity: str | int) -> int:
    """The seed of one thing, such as `derive(seed, "method", "dgc", q)`."""
    text = "\x1f".join(map(str, (seed, *identity)))
    return int.from_bytes(blake2b(text.encode(), digest_size=16).digest(), "little")


def stream(seed: int, *identity: str | int) -> np.random.Generator:
    """A fresh generator for one thing."""
    return np.random.default_rng(derive(seed, *identity))
