"""The commands' arguments. Their values are checked where they are used, by the library."""

from argparse import Action, ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ridgeviz import __version__
from ridgeviz.common.options import OPTIONS
from ridgeviz.data.readers.common.formats import readable

_SOURCE_HELP = (
    f"a file or folder ({readable()}), a saved analysis, - for standard input, or a built-in: "
    "swiss-roll, swiss-roll-hole, half-cylinder, hemisphere, sphere, torus, spiral, helix, crescent, arc, moons, "
    "tree, pentagon, ripples, mnist-ones, mnist-ones-autoencoder, frey-faces"
)
#: The library's parameters whose flags have other names.
_FLAGS = {"n_components": "dim", "n_neighbors": "neighbours"}


def as_flag(parameter: str, value: bool | None) -> str:
    """How the command names a parameter of the library."""
    prefix = "--no-" if value is False else "--"
    return prefix + _FLAGS.get(parameter, parameter).replace("_", "-")


def parse(argv: Sequence[str]) -> Namespace:
    """Parse a command. With none named, the command is `serve`."""
    parser = ArgumentParser(
        prog="ridgeviz",
        description="See a noisy manifold and lay it flat. With no command, or with only a FILE, the app opens.",
        epilog="Example: ridgeviz unwrap points.csv --dim 1 -o flat.csv",
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, summary: str) -> ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    _add_serving(command("serve", "open the app in a browser (the default)"))
    unwrap = command("unwrap", "write each point's flat coordinates, and with a root its pseudotime")
    _add_analysis(unwrap, "CSV, or by its extension .parquet, an annotated .h5ad, or the mesh as .ply")
    unwrap.add_argument("--save", metavar="FILE", help="also save the data, settings and result as one file")
    unwrap.add_argument(
        "--root",
        action=_OnlyOnce,
        help="a row's number from 1, its name, or a group as COLUMN=VALUE; adds the column distance",
    )
    unwrap.add_argument(
        "--all-columns",
        action="store_true",
        help="add branch, offset, stretch, local_bandwidth and inlier, and with a root pseudotime and the lineages",
    )
    unwrap.add_argument(
        "--uncertainty",
        action="store_true",
        help="add the column uncertainty: the radius that holds 90%% of refitted ridges",
    )
    compare = command("compare", "score ridge unwrapping beside other methods, and write the scores as CSV")
    _add_analysis(compare, "CSV, or .parquet")
    compare.add_argument("--methods", metavar="A,B,C", help="such as global,isomap,pca (default: all)")
    compare.add_argument("--neighbours", "--neighbors", type=int, metavar="K", help="default: each method's best")
    compare.add_argument(
        "--embedding",
        action="append",
        default=[],
        metavar="NAME",
        help="score an embedding of your own too: columns such as umap1,umap2, or a key of obsm. May be repeated",
    )
    export = command("export", "write an article, the lessons and six datasets as a site that needs no server")
    export.add_argument("folder", metavar="FOLDER", help="open its index.html, or put it on any static host")
    export.add_argument(
        "--leave-out",
        action="append",
        default=[],
        metavar="DATASET",
        help="such as frey-faces, which state no licence. May be repeated",
    )
    export.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")

    first = argv[0] if argv else ""
    if first == "--version":
        print(f"ridgeviz {__version__}")
        parser.exit()
    if first not in (*commands.choices, "-h", "--help"):
        meant = get_close_matches(first, commands.choices, 1)
        if meant and not first.startswith("-") and not Path(first).exists():
            parser.error(f"{first!r} is neither a file nor a command. Did you mean {meant[0]!r}?")
        argv = ["serve", *argv]
    return parser.parse_args(argv)


def _add_serving(parser: ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="a file of points, or a saved analysis, to open")
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
    parser.add_argument("--port", type=_port, default=8050, help="default: %(default)s")
    parser.add_argument("--prefix", metavar="PATH", help="the path under which a proxy serves the page")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def _add_analysis(parser: ArgumentParser, formats: str) -> None:
    parser.add_argument("source", metavar="SOURCE", help=_SOURCE_HELP)
    parser.add_argument("-o", "--output", metavar="OUT", help=f"write here instead of to standard output: {formats}")
    parser.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")

    add = parser.add_argument_group("the ridge").add_argument
    add("--dim", type=int, metavar="D", help="its dimension (default: a built-in's own, or estimated for a file)")
    add("--bandwidth", type=_bandwidth, metavar="H", help="a number in data units, auto (the default) or knn")
    for name, option in OPTIONS.items():
        if option.choices:
            add(f"--{name}", choices=list(option.choices), help=f"{option.help} (default: {option.default})")
        else:
            usual = "on" if option.default else "off"
            add(f"--{name}", action=BooleanOptionalAction, help=f"{option.help} (default: {usual})")
    add("--reference-mode", type=int, metavar="M", help="the mode that charts are carried to, counted from 0")

    add = parser.add_argument_group("the coordinates").add_argument
    add("--columns", metavar="A,B,C", help="names, 1-based positions or ranges such as 2-10 (default: all numbers)")
    add("--globe", metavar="LON,LAT", help="these columns are degrees on a sphere; lengths are then in kilometres")
    add("--angles", metavar="A,B", help="these columns wrap round, in degrees or radians; lengths keep their unit")
    add("--normalize", action="store_true", default=None, help="scale each row to length 1, to compare by cosine")
    add("--distances", action="store_true", default=None, help="the file is a square matrix of distances")
    add("--standardize", action="store_true", default=None, help="scale each column to mean 0 and standard deviation 1")
    add("--pca", type=int, metavar="K", help="keep K principal components")

    add = parser.add_argument_group("a file", "What is not given is worked out from the file.").add_argument
    add("--transpose", action="store_true", default=None, help="its points are columns")
    add("--key", metavar="NAME", help="the variable, group, sheet or table, or the file in an archive")
    add("--encoding", metavar="NAME", help="such as cp1251")
    add("--delimiter", metavar="MARK", help="comma, semicolon, tab, space or one character")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--header", action=BooleanOptionalAction, help="whether the first row holds names")
    add("--skip-rows", type=int, metavar="N", help="lines to skip at the top")
    add("--missing", metavar="TEXT", help="another text that marks a missing value, such as -999")
    add("--metadata", metavar="FILE", help="a second file with a row for each point, whose columns are carried along")

    add = parser.add_argument_group("a built-in").add_argument
    add("--size", type=int, metavar="N", help="the number of points")
    add("--noise", type=float, metavar="SD", help="the noise's standard deviation")
    add("--seed", type=int, help="seeds the sample and the noise (default: 0)")


class _OnlyOnce(Action):
    """Refuse an option that is given twice. argparse would silently keep only the last value."""

    def __call__(self, parser: ArgumentParser, namespace: Namespace, values: Any, option: str | None = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{option} was given twice, and there is one root. For several rows, use COLUMN=VALUE.")
        setattr(namespace, self.dest, values)


def _bandwidth(text: str) -> float | str:
    try:
        return text if text in ("auto", "knn") else float(text)
    except ValueError:
        raise ArgumentTypeError(f"takes a number, auto or knn, not {text!r}") from None


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"takes a number from 0 to 65535, not {text!r}")
    return int(text)
