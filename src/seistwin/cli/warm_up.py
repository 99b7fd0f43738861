"""`seistwin warm-up`."""

from seistwin.cli.output import tell


def warm_up() -> None:
    """Compile the hot loops now, so that no later command waits for that."""
    from seistwin.live.rehearsal import rehearse

    tell("Compiling the simulator and the pipeline. The first time, this takes about a minute.")
    rehearse()
