"""The command `simnet detect`."""

import csv
import re
import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from simnet.cli.options import Json, Out
from simnet.cli.summary import show_communities
from simnet.cli.terminal import complain, say
from simnet.collector import rare_collections
from simnet.errors import InputError


def _name(help: str) -> Any:
    return Option(metavar="NAME", help=help)


def detect(
    graph: Annotated[
        str, typer.Argument(metavar="GRAPH", help="A graph file, in any common format.")
    ],
    directed: Annotated[
        bool | None,
        Option(
            "--directed/--undirected",
            help="Whether edges have a direction. By default, the file decides.",
        ),
    ] = None,
    weight: Annotated[str | None, Option(metavar="NAME", help="The column of weights.")] = None,
    unweighted: Annotated[bool, Option("--unweighted", help="Ignore any weights.")] = False,
    leaders: Annotated[
        str | None,
        Option(
            metavar="A,B", help='Make these nodes the leaders. Put "a name, with commas" in quotes.'
        ),
    ] = None,
    elect: Annotated[
        bool, Option("--elect", help="Elect more leaders in addition to those of `--leaders`.")
    ] = False,
    triangles: Annotated[
        bool, Option(help="Whether triangles add to the weights of edges.")
    ] = True,
    restart: Annotated[
        float, Option(metavar="P", help="The probability that the random walk restarts.")
    ] = 0.05,
    accuracy: Annotated[
        float | None,
        Option(
            metavar="E", help="The largest error allowed in a membership share on a large graph."
        ),
    ] = None,
    out: Out = None,
    as_json: Json = False,
    attributes: Annotated[
        Path | None, Option(metavar="FILE", help="A table of node attributes, such as x and y.")
    ] = None,
    format: Annotated[
        str | None, Option(metavar="NAME", help="The file's format. By default, it is detected.")
    ] = None,
    source: Annotated[
        str | None, Option(metavar="NAME", help="The column of the edges' source nodes.")
    ] = None,
    target: Annotated[
        str | None, Option(metavar="NAME", help="The column of the edges' target nodes.")
    ] = None,
    header: Annotated[bool | None, Option(help="Whether the first row names the columns.")] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The file's text encoding, such as cp1252.")
    ] = None,
    relation: Annotated[
        str | None, _name("Read only this relation of a Pajek or UCINET file.")
    ] = None,
    sheet: Annotated[str | None, _name("The sheet to read from a workbook.")] = None,
    time: Annotated[str | None, _name("In a list of contacts, the column of times.")] = None,
    end: Annotated[str | None, _name("In a list of contacts, the column of end times.")] = None,
    duration: Annotated[
        str | None, _name("In a list of contacts, the column of durations.")
    ] = None,
    state: Annotated[
        str | None, _name("In a list of contacts, the column that says up or down.")
    ] = None,
    time_unit: Annotated[
        str | None, _name("The unit of times: s, ms, us, ns, min, h or day.")
    ] = None,
    date_order: Annotated[
        str | None, _name("The order of the parts of dates: dmy, mdy or ymd.")
    ] = None,
    ignore: Annotated[
        str | None, Option(metavar="A,B", help="Ids that do not stand for a node, such as -1.")
    ] = None,
    attributes_key: Annotated[
        str | None, _name("The column of ids in the attribute table.")
    ] = None,
    attributes_sheet: Annotated[
        str | None, _name("The sheet that holds the attribute table.")
    ] = None,
) -> None:
    """Find a graph's communities and leaders, without a simulation.

    Nothing is saved unless you give `--out`.

    Example: `simnet detect people.csv --out people`
    """
    from simnet import detection

    if weight and unweighted:
        raise InputError("--weight and --unweighted cannot be used together", "Remove one.")
    try:
        found = detection.detect(
            graph,
            weight=False if unweighted else weight or "weight",
            directed=directed,
            leaders=None if leaders is None else _names(leaders, "--leaders"),
            elect=elect,
            triangles=triangles,
            restart=restart,
            accuracy=accuracy,
            attributes=attributes,
            out=out,
            format=format,
            source=source,
            target=target,
            header=header,
            encoding=encoding,
            relation=relation,
            sheet=sheet,
            time=time,
            end=end,
            duration=duration,
            state=state,
            time_unit=time_unit,
            date_order=date_order,
            ignore=None if ignore is None else _names(ignore, "--ignore"),
            attributes_key=attributes_key,
            attributes_sheet=attributes_sheet,
        )
    except InputError as error:
        error.fix = _as_flags(error.fix)
        raise
    for warning in found.warnings:
        complain(_as_flags(warning), "warning")
    if found.error_bound:
        note = (
            f"This graph is large, so each membership may be up to {found.error_bound:.2g} too low."
        )
        complain(f"{note} A lower --accuracy is more precise, but slower.", "note")
    if as_json:
        complain(found.read_as, "read")
        sys.stdout.write(found.to_json())
        return
    say(f"Read: {found.read_as}")
    with rare_collections():
        show_communities(found.outline)
    if out:
        say()
        say(f"Saved. Open {out / 'report.html'}")


def _as_flags(advice: str) -> str:
    """Rewrite the scenario keys in a reader's advice as flags.

    For example, `time: 3, end: 4` becomes `--time 3 --end 4`.
    """

    def flag(option: re.Match[str]) -> str:
        value = option[2].strip("[]").replace(", ", ",").replace('"', "")
        if (option[1], value) == ("weight", "false"):
            return "--unweighted "
        return f"--{option[1].replace('_', '-')} {shlex.quote(value)} "

    option = r'(\w+): (\[[^]`]*\]|"[^"`]*"|\w+)(?:, )?'
    advice = advice.replace("--unweighted, or `weight: false`", "--unweighted")
    return re.sub(
        f"`(?:{option})+`", lambda m: f"`{re.sub(option, flag, m[0][1:-1])[:-1]}`", advice
    )


def _names(text: str, flag: str) -> list[str]:
    names = [
        name.strip() for row in csv.reader(text.splitlines(), skipinitialspace=True) for name in row
    ]
    if not any(names):
        raise InputError(f"{flag} does not name any node", f"Write {flag} A,B.")
    return [name for name in names if name]
