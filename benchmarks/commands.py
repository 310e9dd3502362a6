"""What the benchmarks with subcommands share: their command line, and the rows of their tables."""

import argparse
from pathlib import Path

import ftc


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def listed(kind):
    return lambda text: [kind(part) for part in text.split(",")]


def parser_of(description, *commands):
    """A parser for one of these functions by its name, a path, and the limits of sampling. `run` calls the function."""
    by_name = {command.__name__: command for command in commands}
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("command", choices=by_name)
    parser.add_argument("path", type=Path, nargs="?")
    parser.add_argument("--errors", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=600)
    parser.set_defaults(run=lambda options: by_name[options.command](options))
    return parser


def sampled(result, options):
    limits = {"max_errors": options.errors, "max_seconds": options.seconds}
    rate = ftc.simulate(result, 10**9, csv=options.path, **limits)
    return rate, (f"{rate.error_rate:.1e} ({rate.low:.1e} to {rate.high:.1e})", f"{rate.errors} of {rate.shots:,}")
