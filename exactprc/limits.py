"""Bounds on the size of input and on threads, so that nothing exhausts the machine."""

from dataclasses import dataclass

from exactprc.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Each field has a flag of the same name: `max_states` is `--max-states`."""

    max_states: int = 2_000_000
    max_file_bytes: int = 256 * 2**20
    max_nesting: int = 1_000
    max_number_digits: int = 100_000

    @property
    def max_number_bits(self) -> int:
        return self.max_number_digits * 10 // 3

    def exceeded(self, field: str, what: str) -> InputError:
        """The error for `what` having passed the limit `field`."""
        flag = "--" + field.replace("_", "-")
        return InputError(f"{what} is past the limit of {getattr(self, field):,}; raise it with {flag}")


DEFAULT_LIMITS = Limits()

ONE_THREAD = {"OMP_NUM_THREADS": "1", "VECLIB_MAXIMUM_THREADS": "1"}
"""Defaults for the environment of a process that has yet to load NumPy, whose BLAS would start a thread for each core.

The matrices are small, and samples run side by side, so those threads would mostly wait for each other. Workers
inherit the setting and get none of their own, since the last bits of a witness depend on it.
"""
