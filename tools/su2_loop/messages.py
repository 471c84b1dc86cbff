"""Errors and warnings."""

import sys


class Failure(Exception):
    """What stops the loop, and the exit status for it."""

    def __init__(self, message: str, status: int = 2) -> None:
        super().__init__(message)
        self.status = status


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)
