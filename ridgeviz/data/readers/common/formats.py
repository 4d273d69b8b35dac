"""The table of file formats. Each is recognised by its signature, and a file with none is taken as delimited text.

This module loads no other library, so that `ridgeviz --help` is quick.
"""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Format:
    name: str
    #: The signature: a regular expression that the start of such a file matches. Text has been recoded as UTF-8.
    mark: bytes | None = None
    #: For an archive: a regular expression that the name of one of its members matches.
    member: str | None = None
    #: As "folder.module.function" in `readers`. It is imported when needed, since some libraries load slowly.
    reader: str | None = None
    #: The module of the extra `formats` that the reader needs.
    library: str | None = None
    #: What to do with a file that we know and do not read.
    remedy: str = "Save the points as CSV"


_COMMENTS = rb"(?:[ \t]*(?:#[^\n]*)?\r?\n)*+"
_OBJ_STATEMENT = rb"(?:v[ntp]?|[flpogs]|mg|mtllib|usemtl|usemap|cstype|deg|curv2?|surf|parm|end)\s"
# Every complete line in the file's head must be an OBJ statement, and at least one must give a vertex. This excludes a
# table in which some rows are labelled "v".
_OBJ = rb"(?!.*(?<!\\)\n[ \t]*+(?!#|" + _OBJ_STATEMENT + rb")\S[^\n]*\n)" + _COMMENTS + rb"\s*(?=" + _OBJ_STATEMENT
_OBJ += rb")(?:.*?\n)??[ \t]*v[nt]?[ \t]+[-+.\d]"
_JSON = (
    rb"""(?:\s*(?://|#|```)[^\n]*\n)*+\s*(?:\[\s*[\[{\]]|\{\s*["}]|\[\s*(?:-?\d[\d.eE+-]*|"[^"\n]*"|null|NaN)\s*,)"""
)
# Version 4 has no signature: five 32-bit numbers (type, rows, columns, whether complex, name length), then a name.
_MATLAB = rb"MATLAB 5\.0 MAT-file|.{124}(?:\0\x01IM|\x01\0MI)"
_MATLAB += rb"|[\0-\x34]\0\0\0.{8}[\0\x01]\0\0\0[\x02-\x40]\0\0\0\w+\0"  # little-endian
_MATLAB += (
    rb"|\0\0(?:\x03[\xe8-\xff]|\x04[\0-\x1c]).{8}\0\0\0[\0\x01]\0\0\0[\x02-\x40]\w+\0"  # big-endian: the type + 1000
)
_IPAC = rb"(?:(?:\\[^\n]*|\s*)\n)*+\|[^\n]*\|\s*\n\|[ -]*(?:char|double|float|real|int|long|date|[cdfril])[ -]*\|"
_AS_PLY = "Save it as PLY or OBJ"
_AS_NUMPY = "Save the array with numpy.save, or as CSV"
PICTURE_NAME = r"(?i).*\.(png|jpe?g|tiff?|bmp|gif|webp|p[bgpn]m)"

TEXT = Format("delimited text", reader="text.delimited.read_text")
#: The first format whose signature matches is chosen.
FORMATS = (
    Format("xlsx", member=r"xl/workbook[^/]*\.xml", reader="other.workbook.read_xlsx"),
    Format("xls", rb"\xd0\xcf\x11\xe0", reader="other.workbook.read_xls"),
    Format("Parquet", rb"PAR1\x15", reader="arrow.tables.read_parquet"),
    Format("Feather or Arrow", rb"ARROW1\0\0|\xff{4}..[\0-\x7f]\0[^\0]\0\0\0", reader="arrow.tables.read_arrow"),
    Format("JSON or JSON Lines", _JSON, reader="other.records.read_json"),
    Format("ARFF", rb"(?i)(?:\s*%[^\n]*\n)*+\s*@relation\s", reader="other.records.read_arff", library="arff"),
    Format("npy", rb"\x93NUMPY", reader="other.numpy_files.read_npy"),
    Format("npz", member=r".*\.npy", reader="other.numpy_files.read_npz"),
    Format("MATLAB 7.3", rb"MATLAB 7\.3 MAT-file", reader="other.matlab.read_version_7_3"),
    Format("MATLAB", _MATLAB, reader="other.matlab.read_mat"),
    Format(
        "HDF5 (also AnnData .h5ad, 10x .h5 and loom)", rb"(?:.{512}){0,4}\x89HDF\r\n", reader="hdf5.dispatch.read_hdf5"
    ),
    Format("Matrix Market", rb"(?i)%%?MatrixMarket\s", reader="common.sparse.read_matrix_market"),
    Format("a 10x folder", member=r"(.*/)?[^/]*barcodes\.tsv(\.gz)?", reader="hdf5.single_cell.read_10x_folder"),
    Format("FITS", rb"SIMPLE  = ", reader="other.astronomy.read_fits", library="astropy"),
    Format("IPAC", _IPAC, reader="other.astronomy.read_ipac", library="astropy"),
    Format("SExtractor", rb"#\s+1 [A-Za-z]\w*(?:\s[^\n]*)?\n#\s+\d+ [A-Za-z]", reader="other.astronomy.read_catalogue"),
    Format("PLY", rb"(?i)ply\s*\n(?:comment[^\n]*\n)*format ", reader="other.meshes.read_ply"),
    Format("OBJ", _OBJ, reader="other.meshes.read_obj"),
    Format(
        "OFF", _COMMENTS + rb"\s*(?:ST)?C?N?4?n?OFF(?:\s*(?:#|\n|BINARY)|\s*\d+\s+\d)", reader="other.meshes.read_off"
    ),
    Format(
        "PCD",
        _COMMENTS + rb"(?:VERSION [^\n]*\n)?FIELDS [^\n]*\nSIZE ",
        reader="other.clouds.read_pcd",
        library="pypcd4",
    ),
    Format("LAS or LAZ", rb"LASF.{20}\x01[\0-\x09]", reader="other.clouds.read_las", library="laspy"),
    Format("an OpenDocument file", member=r"META-INF/manifest\.xml", remedy="Save the table as xlsx or CSV"),
    Format("an Excel binary workbook (xlsb)", member=r"xl/workbook\.bin", remedy="Save it as xlsx"),
    Format("a Word, PowerPoint or 3MF file", member=r"\[Content_Types\]\.xml"),
    Format("a PyTorch file, which could run code if opened", member=r".*/data\.pkl", remedy=_AS_NUMPY),
    Format("a Zarr store", member=r"(.*/)?(\.zgroup|\.zarray|zarr\.json)", remedy="Save it as .h5ad or npy"),
    Format("a folder or zip of pictures", member=PICTURE_NAME, reader="other.pictures.read_pictures"),
    Format("a Python pickle, which could run code if opened", rb"\x80[\x02-\x05]|\([dl]p\d\n", remedy=_AS_NUMPY),
    Format(
        "a picture of several pages",
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II[*+]\0|MM\0[*+]|RIFF.{4}WEBP|BM.{4}\0{4}|P[1-6]\s+(?:#[^\n]*\n)*\d+\s+\d",
        reader="other.pictures.read_pages",
    ),
    Format(
        "a video, or a HEIC or AVIF picture", rb".{4}ftyp|\x1aE\xdf\xa3", remedy="Save PNG or JPEG pictures in a zip"
    ),
    Format("an STL mesh", rb"\s*solid\b[^\n]*\s+facet\s", remedy=_AS_PLY),
    Format("a VTK file", rb"# vtk DataFile", remedy=_AS_PLY),
    Format("a glTF, FBX, E57 or Gmsh file", rb"glTF[\x01\x02]\0|Kaydara FBX|ASTM-E57|\$MeshFormat", remedy=_AS_PLY),
    Format("a VRML or DXF drawing", rb"#VRML V|\s*0\r?\nSECTION\s", remedy=_AS_PLY),
    Format("a Protein Data Bank file", rb"(?:HEADER|REMARK|CRYST1|MODEL |ATOM  ) .*?\n(?:ATOM  |HETATM)[ \d]{5} "),
    Format("an R data file", rb"RD[XA][23]\n|[XA]\n\0\0\0[\x02\x03]", remedy="Save it as CSV, Feather or .h5ad"),
    Format("an SPSS, Stata or SAS file", rb"\$FL[23]@|<stata_dta>|\0{12}\xc2\xea\x81\x60|HEADER RECORD\*"),
    Format("a flow cytometry file (FCS)", rb"FCS[23]\.\d    "),
    Format("a classic netCDF file", rb"CDF[\x01\x02\x05]"),
    Format("a shapefile", rb"\0\0\x27\x0a\0{20}"),
    Format("an SQLite database", rb"SQLite format 3\0"),
    Format("an ORC or Avro table", rb"ORC[\0-\x1f]|Obj\x01", remedy="Save it as Parquet"),
    Format("a Feather file of version 1", rb"FEA1", remedy="Save it as version 2"),
    Format("a PDF document", rb"%PDF-"),
    Format("a 7z or RAR archive", rb"7z\xbc\xaf|Rar!\x1a", remedy="Unpack it first"),
    Format("a Git LFS pointer", rb"version https://git-lfs", remedy="Fetch the file itself with git lfs pull"),
    Format("XML or a web page", rb"(?i)\s*<(?:\?xml|!doctype|html|VOTABLE|VTKFile|gpx|kml|svg)"),
)
#: Signatures are looked for in this many bytes at the start of a file.
HEAD_BYTES = 1 << 18


def recognise(head: bytes, members: list[str] | None = None) -> Format | None:
    """The format of a file that starts with `head`, or of an archive with these members."""
    for entry in FORMATS:
        if members is None and entry.mark and re.match(entry.mark, head, re.DOTALL):
            return entry
        if members and entry.member and any(re.fullmatch(entry.member, name) for name in members):
            return entry
    return None


def readable() -> str:
    """The formats that are read, for help and messages."""
    names = [entry.name for entry in (TEXT, *FORMATS) if entry.reader]
    return f"{', '.join(names[:-1])} and {names[-1]}"
