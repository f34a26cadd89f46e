"""``tsseason reconcile``."""

import argparse

from tsseason.cli import files, tables
from tsseason.cli.options import given
from tsseason.disaggregation.reconciliation import reconcile


def run(args: argparse.Namespace) -> None:
    files.check_outputs(args, args.file)
    rules: dict[str, list[list[str]]] = {}
    for total, parts in args.rule:
        rules.setdefault(total, []).append(parts)
    result = reconcile(
        files.read(args, None),
        rules,
        alterability=dict(args.alterability or []),
        **given(args, "keep_years", "years_alterability", "rho", "lower"),
    )
    files.write(args, lambda: result.reconciled)
    print(result.summary())
    tables.show("Reconciled", result.reconciled)
