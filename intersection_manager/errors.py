"""The errors that users are meant to see."""


class InputError(Exception):
    """Input that cannot be used. The message names the file, place and cause, where known."""


class Refusal(InputError):
    """Some robots cannot be coordinated as asked. `robots` names them."""

    def __init__(self, cause: str, *robots: str) -> None:
        super().__init__(cause)
        self.robots = robots


class NoManager(InputError):
    """A command has found no manager. The caller that knows which fleet was meant adds advice."""
