"""The entry point of the `ictus` command."""

import sys


def run() -> None:
    """The commands are imported here, so that Ctrl-C during imports gives no traceback."""
    try:
        from .cli import main

        main()
    except KeyboardInterrupt:
        print("error: interrupted", file=sys.stderr)
        sys.exit(130)


if __name__ == "__main__":
    run()
