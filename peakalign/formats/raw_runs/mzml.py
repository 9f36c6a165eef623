"""The MS1 scans of mzML. Terms are told by their accessions, so no ontology is loaded."""

from collections.abc import Iterator
from importlib import import_module
from typing import BinaryIO

import numpy as np

from peakalign.formats.raw_runs.scan import Numbers, PackedScan, Scan, Unreadable
from peakalign.formats.raw_runs.xml import NO_VALUES, Element, elements, of_length, unpack
from peakalign.table.units import SECONDS_PER_UNIT

Terms = dict[str, dict[str, str]]
"""The attributes of the cvParam elements that describe something, by accession."""

_MS_LEVEL, _MS1_SPECTRUM = "MS:1000511", "MS:1000579"
_PROFILE, _CENTROID = "MS:1000128", "MS:1000127"
_POSITIVE, _NEGATIVE, _START_TIME = "MS:1000130", "MS:1000129", "MS:1000016"
_MZ_ARRAY, _INTENSITY_ARRAY = "MS:1000514", "MS:1000515"
_ZLIB, _NO_COMPRESSION = "MS:1000574", "MS:1000576"
_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_NUMPRESS = {"MS:1002312": "linear", "MS:1002313": "pic", "MS:1002314": "slof"}
_NUMPRESS_ZLIB = {"MS:1002746": "linear", "MS:1002747": "pic", "MS:1002748": "slof"}
_ONE_LINEAR_VALUE = 12  # bytes: the scale, and the first value
_TIME_UNITS = {"UO:0000010": 1.0, "UO:0000031": 60.0, "UO:0000028": 1e-3, "UO:0000032": 3600.0}


def mzml_scans(stream: BinaryIO) -> Iterator[PackedScan]:
    groups: dict[str, Terms] = {}
    # Chromatograms and the index are named only so that they are freed.
    names = ("referenceableParamGroup", "spectrum", "chromatogram", "offset")
    for name, element in elements(stream, names):
        if name == "referenceableParamGroup":
            groups[element.get("id", "")] = _terms(element, groups)
        elif name == "spectrum" and _is_ms1(terms := _terms(element, groups)):
            yield _packed(element, terms, groups)


def _terms(element: Element, groups: dict[str, Terms]) -> Terms:
    listed = (dict(term.items()) for term in element.iterchildren("{*}cvParam"))
    terms = {term.get("accession", ""): term for term in listed}
    for reference in element.iterchildren("{*}referenceableParamGroupRef"):
        terms = groups.get(reference.get("ref", ""), {}) | terms
    return terms


def _is_ms1(terms: Terms) -> bool:
    if _MS_LEVEL in terms:
        return terms[_MS_LEVEL].get("value", "").strip() == "1"
    return _MS1_SPECTRUM in terms


def _packed(spectrum: Element, terms: Terms, groups: dict[str, Terms]) -> PackedScan:
    first_scan = next(spectrum.iter("{*}scan"), None)
    terms = terms if first_scan is None else _terms(first_scan, groups) | terms
    name, stated = spectrum.get("id"), spectrum.get("defaultArrayLength")
    texts = {}
    for array in spectrum.iter("{*}binaryDataArray"):
        about = _terms(array, groups)
        for kind in about.keys() & {_MZ_ARRAY, _INTENSITY_ARRAY}:
            texts[kind] = array.findtext("{*}binary"), about
            stated = array.get("arrayLength", stated)

    def decode() -> Scan:
        try:
            return _scan(terms, texts, stated)
        except ValueError as error:
            cause = error if isinstance(error, Unreadable) else f"{error}; convert it anew"
            raise Unreadable(f"spectrum {name!r}: {cause}") from error

    return decode


def _scan(terms: Terms, texts: dict[str, tuple[str | None, Terms]], stated: str | None) -> Scan:
    arrays = {_MZ_ARRAY: NO_VALUES, _INTENSITY_ARRAY: NO_VALUES}
    arrays |= {kind: _values(*text) for kind, text in texts.items()}
    mz, intensity = (of_length(values, stated) for values in arrays.values())
    polarity = (_POSITIVE in terms) - (_NEGATIVE in terms)
    profile = _PROFILE in terms and _CENTROID not in terms
    return Scan(_seconds(terms), mz, intensity, polarity, profile)


def _seconds(terms: Terms) -> float:
    if _START_TIME not in terms:
        raise ValueError("it has no scan start time")
    term = terms[_START_TIME]
    factor = _TIME_UNITS.get(term.get("unitAccession", ""))
    factor = factor or SECONDS_PER_UNIT.get(term.get("unitName", "").lower())
    if factor is None:
        raise ValueError("its scan start time has no known unit")
    return float(term.get("value", "")) * factor


def _values(text: str | None, terms: Terms) -> Numbers:
    for accession, scheme in (_NUMPRESS_ZLIB | _NUMPRESS).items():
        if accession in terms:
            return _numpress(unpack(text, _ZLIB in terms or accession in _NUMPRESS_ZLIB), scheme)
    dtype = next((dtype for accession, dtype in _TYPES.items() if accession in terms), None)
    if dtype is None or not (_ZLIB in terms or _NO_COMPRESSION in terms):
        names = ", ".join(term.get("name", "") for term in terms.values())
        raise Unreadable(f"an array's encoding is not supported ({names}); convert it with zlib")
    return np.frombuffer(unpack(text, _ZLIB in terms), dtype)


def _numpress(packed: bytes, scheme: str) -> Numbers:
    try:
        pynumpress = import_module("pynumpress")
    except ImportError as error:
        raise Unreadable(
            "it is packed with MS-Numpress; run `pip install 'peakalign[numpress]'`"
        ) from error
    if scheme == "linear" and len(packed) == _ONE_LINEAR_VALUE:  # pynumpress wants a second
        return _numpress(packed + bytes(4), scheme)[:1]
    decode = getattr(pynumpress, f"decode_{scheme}")
    return np.asarray(decode(np.frombuffer(packed, np.uint8).copy())) if packed else NO_VALUES
