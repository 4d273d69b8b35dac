"""A function for each command. Results go to standard output, and everything else to standard error."""

import time
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from ridgeviz.analysis.fitting import Result, fit, judge, result_of, warm_up, with_verdict
from ridgeviz.analysis.result_columns import annotations_of, further_columns
from ridgeviz.analysis.saved import analysis_bytes
from ridgeviz.cli import reporting
from ridgeviz.cli.destinations import check_destinations, extension, write, writing
from ridgeviz.cli.reporting import progress_bar, say
from ridgeviz.cli.source import Source, load_source, root_points
from ridgeviz.common.errors import InputError
from ridgeviz.common.options import OPTIONS
from ridgeviz.data.readers.dispatch import unpacked_file
from ridgeviz.data.tables.limits import LOCAL
from ridgeviz.data.tables.table import Column
from ridgeviz.data.writers.export import (
    NO_MESH,
    coordinate_chunks,
    coordinates_parquet,
    mesh_ply,
    table_csv,
    table_parquet,
)
from ridgeviz.data.writers.h5ad import is_anndata, write_h5ad
from ridgeviz.estimators.inspection import distances_from_root, shape_arrays
from ridgeviz.lineages.trajectory import Trajectory
from ridgeviz.uncertainty.bootstrap import WHAT_IT_COVERS

#: An output with one of these extensions gets CSV like any other, and a warning, since its name says otherwise.
_NOT_WRITTEN = (
    ".xlsx",
    ".xls",
    ".npy",
    ".npz",
    ".mat",
    ".json",
    ".feather",
    ".h5",
    ".loom",
    ".obj",
    ".tsv",
    ".gz",
    ".zip",
)


def serve(arguments: Namespace) -> None:
    if arguments.file is not None and not Path(arguments.file).exists():
        raise InputError(f"{arguments.file!r} is neither a file nor a command. See ridgeviz --help.")
    from ridgeviz.web.server.serve import serve as run_server

    run_server(arguments.host, arguments.port, not arguments.no_browser, arguments.file, arguments.prefix)


def export(arguments: Namespace) -> None:
    from ridgeviz.web.static_site import site

    folder = Path(arguments.folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{arguments.folder!r} is a file. Name a folder.")
    for name in arguments.leave_out:
        if name not in site.DATASETS:
            raise InputError(f"The site has no dataset {name!r}. --leave-out takes {', '.join(site.DATASETS)}.")
    datasets = [name for name in site.DATASETS if name not in arguments.leave_out]
    if not datasets:
        raise InputError("The site needs at least one dataset.")
    site.check_folder(folder)
    with progress_bar(arguments.quiet) as progress:
        warm_up(progress)
        skipped = site.export(folder, progress, datasets)
    say(f"warning: {reason}" for reason in skipped)
    say([f"Wrote {site.folder_bytes(folder) / 1e6:.0f} MB. Open {folder / 'index.html'}."], arguments.quiet)


def unwrap(arguments: Namespace) -> None:
    check_destinations([arguments.source, arguments.metadata], arguments.output, arguments.save)
    kind = _output_kind(arguments.output)
    with progress_bar(arguments.quiet) as progress:
        source = load_source(arguments)
        dataset, settings = source.dataset, source.settings
        reporting.report_input(dataset, arguments.quiet)
        root = None if arguments.root is None else root_points(dataset, arguments.root)
        base = _h5ad_base(source, arguments.key) if kind == ".h5ad" else b""
        if kind == ".ply" and settings.dim > 2 and settings.method != "orthogonal":
            raise InputError(NO_MESH)
        warm_up(progress)
        began = time.perf_counter()
        model = judge(fit(dataset.points, settings, progress=progress), progress=progress)
        result = with_verdict(result_of(model, began), model)
        path = None
        extras: dict[str, Column] = {}
        features = []
        if root is not None:
            path = model.trajectory(root)
            extras["distance"] = distances_from_root(model, root)
        if arguments.uncertainty:
            extras["uncertainty"] = model.ridge_.uncertainty(progress=progress)
            features = [] if arguments.quiet else model.ridge_.stability(progress=progress)
    if arguments.all_columns or kind == ".parquet":
        extras |= further_columns(result, path)

    notes = list(reporting.facts(dataset, result))
    if path:
        notes += reporting.lineage_notes(path)
    if path and settings.dim > 1 and settings.method != "orthogonal":
        notes.append("note: Only a curve forks into lineages. For those, use --dim 1.")
    notes += [reporting.feature_note(feature, dataset, result) for feature in features]
    if arguments.uncertainty:
        notes.append(f"note: {WHAT_IT_COVERS}")
    if kind == ".csv" and not arguments.all_columns:
        notes += reporting.further_columns_note(result, path)
    say(notes, arguments.quiet)
    say(f"warning: {note}" for note in result.notes)

    if arguments.save:
        write([analysis_bytes(dataset, settings, result)], arguments.save)
    if kind == ".h5ad":
        _write_annotated(arguments, source, base, result, path, extras)
    elif kind == ".ply":
        mesh = shape_arrays(model, result.modes)
        ply = mesh_ply(mesh["vertices"], mesh["cells"], mesh["flat_vertices"], result.bandwidth, dataset.points)
        write([ply], arguments.output)
    elif kind == ".parquet":
        write([coordinates_parquet(dataset, result, extras)], arguments.output)
    else:
        write(coordinate_chunks(dataset, result, extras), arguments.output)


def _output_kind(output: str | None) -> str:
    kind = extension(output)
    if kind == ".pq":
        kind = ".parquet"
    if kind in _NOT_WRITTEN:
        say([f"warning: {output!r} gets CSV, since ridgeviz does not write {kind} files."])
    return kind if kind in (".parquet", ".h5ad", ".ply") else ".csv"


def _h5ad_base(source: Source, key: str | None) -> bytes:
    """The input, if it is an AnnData. One that cannot be added to is refused here, before any work is done."""
    content = unpacked_file(source.content, key, LOCAL)
    return content if is_anndata(content) else b""


def _write_annotated(
    arguments: Namespace,
    source: Source,
    base: bytes,
    result: Result,
    path: Trajectory | None,
    extras: dict[str, Column],
) -> None:
    parameters = asdict(source.settings) | {"root": arguments.root, "key": arguments.key}
    parameters = {"n_components": parameters.pop("dim")} | parameters
    found = annotations_of(source.dataset, result, path, parameters, extras=extras)
    with writing(arguments.output) as stream:
        write_h5ad(stream, base, source.dataset, source.joined, found)


def compare(arguments: Namespace) -> None:
    from ridgeviz.compare.marking import Marker
    from ridgeviz.compare.methods import METHODS, Problem
    from ridgeviz.compare.outcome import name_apart, score_rows
    from ridgeviz.compare.run import run_method, score_embedding

    check_destinations([arguments.source, arguments.metadata], arguments.output)
    kind = _output_kind(arguments.output)
    if kind not in (".csv", ".parquet"):
        raise InputError(f"The scores are a table, which a {kind} file cannot hold. Write .csv or .parquet.")
    names = _method_names(arguments, list(METHODS))
    with progress_bar(arguments.quiet) as progress:
        dataset, settings, _, embeddings, _ = load_source(arguments)
        reporting.report_input(dataset, arguments.quiet)
        truth, periods = (dataset.truth, dataset.truth_periods) if dataset.flat else (None, None)
        marker = Marker(dataset.points, truth, periods)
        own = [
            score_embedding(name_apart(name, {*names, *embeddings.keys() - {name}}), embedding, settings.dim, marker)
            for name, embedding in embeddings.items()
        ]
        warm_up(progress)  # otherwise the first method's time would include compilation
        outcomes = []
        for index, name in enumerate(names):
            progress(METHODS[name].title, index / len(names))
            outcomes.append(run_method(name, Problem(marker.points, settings), marker, arguments.neighbours))
        progress("Compared", 1)
    rows = score_rows([*outcomes, *own])
    if any(row["rescaled"] for row in rows):
        say(
            ["note: A rescaled method is scored at its best scale, and a whitened one after its best affine map."],
            arguments.quiet,
        )
    write([table_parquet(rows) if kind == ".parquet" else table_csv(rows)], arguments.output)


def _method_names(arguments: Namespace, known: list[str]) -> list[str]:
    """The methods in --methods, preceded by --method. Without --methods: all, but of ours only --method if given."""
    if arguments.methods is None:
        return [name for name in known if name not in OPTIONS["method"].choices or arguments.method in (None, name)]
    names = [name.strip() for name in arguments.methods.split(",")]
    unknown = [name for name in names if name not in known]
    if unknown:
        raise InputError(f"There is no method {unknown[0]!r}. --methods takes {', '.join(known)}.")
    return list(dict.fromkeys([arguments.method, *names] if arguments.method else names))
