"""`metergame audit`."""

from typing import Annotated

import typer

from ..results.folders import check_folder, fresh_folder
from .grids import NoReportOption, name_results, show_table
from .options import ForceOption, JsonOption, OutOption, ScenarioArgument, SetOption, read_overrides
from .progress import terminal_progress
from .terminal import say, show, show_json, warn


def command(
    scenario: ScenarioArgument = "street",
    assignments: SetOption = None,
    rules: Annotated[
        list[str] | None,
        typer.Option(
            "--rule",
            metavar="RULE",
            help="A billing rule. May be repeated. Default: daily and hourly if the scenario has "
            "either, else its own.",
        ),
    ] = None,
    penalties: Annotated[
        list[str] | None,
        typer.Option(
            "--penalty", metavar="RULE", help="A penalty rule. May be repeated. Default: all."
        ),
    ] = None,
    homes: Annotated[
        list[str] | None,
        typer.Option(
            "--home",
            metavar="NAME",
            help="A home that cheats. May be repeated. Default: searched for.",
        ),
    ] = None,
    group: Annotated[
        int | None, typer.Option(metavar="N", help="How many homes collude. Default: 5.")
    ] = None,
    limit_kw: Annotated[
        float, typer.Option(metavar="KW", help="The most that a home misreports in a slot.")
    ] = 5.0,
    trials: Annotated[
        int,
        typer.Option(metavar="N", help="Random moves under each rule, after probing each hour."),
    ] = 100,
    replays: Annotated[
        int, typer.Option(metavar="N", help="Other orders of turns in which a finding is tested.")
    ] = 8,
    out: OutOption = None,
    no_report: NoReportOption = False,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Search for the most profitable misreport, by one home and by a group, under each rule.

    The other homes are honest, and replan after every misreport.
    """
    with terminal_progress() as progress:
        from ..audits.auditing import audit
        from ..audits.wording import overview, sentences

        overrides = read_overrides(assignments)
        check_folder(out or fresh_folder("audit"), force=force)
        found = audit(
            scenario,
            overrides,
            rules=rules or (),
            penalties=penalties or (),
            homes=homes or (),
            group=group,
            limit_kw=limit_kw,
            trials=trials,
            replays=replays,
            progress=progress,
        )
        folder = out or fresh_folder(f"{found.summary['name']}-audit")
        found.save(folder, force=force, report=not no_report)
    warn(found.summary["warnings"])
    if as_json:
        show_json(found.summary)
    else:
        show_table(overview(found), 4)
        show("\n".join(sentences(found)))
    name_results(folder, not no_report, say if as_json else show)
