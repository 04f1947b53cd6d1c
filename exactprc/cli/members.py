"""The two flags that name a set of states."""

import argparse


def add_set(parser: argparse.ArgumentParser, what: str, *, required: bool = False) -> None:
    add = parser.add_mutually_exclusive_group(required=required).add_argument
    add("--cause", metavar="EXPR", help=f"{what}: the first hits of this condition")
    add("--set", action="append", metavar="STATE", help="or one member of it (repeatable)")
