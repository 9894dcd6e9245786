"""`python -m subcount` is the same program as `subcount`."""

from subcount._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
