"""Write centroided MS1 scans as mzML 1.1, a scan at a time."""

import base64
import zlib
from collections.abc import Iterable

from peakalign.formats.output import open_output
from peakalign.formats.raw_runs.scan import Numbers, Scan
from peakalign.formats.source import PathLike
from peakalign.version import VERSION


def _term(accession: int, name: str, value: object = "", unit: str = "") -> str:
    return f'<cvParam cvRef="MS" accession="MS:{accession}" name="{name}" value="{value}"{unit}/>'


_SECONDS = ' unitCvRef="UO" unitAccession="UO:0000010" unitName="second"'
_MZ_UNIT = ' unitCvRef="MS" unitAccession="MS:1000040" unitName="m/z"'
_COUNTS = ' unitCvRef="MS" unitAccession="MS:1000131" unitName="number of detector counts"'
_KIND = _term(1000579, "MS1 spectrum") + _term(1000127, "centroid spectrum")
_POLARITY = {1: _term(1000130, "positive scan"), -1: _term(1000129, "negative scan"), 0: ""}
_MZ_ARRAY = _term(1000523, "64-bit float") + _term(1000514, "m/z array", unit=_MZ_UNIT)
_INTENSITY_ARRAY = _term(1000521, "32-bit float") + _term(1000515, "intensity array", unit=_COUNTS)
_HEAD = f"""<?xml version="1.0" encoding="utf-8"?>
<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">
<cvList count="2">
<cv id="MS" fullName="Proteomics Standards Initiative Mass Spectrometry Ontology" \
URI="https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo"/>
<cv id="UO" fullName="Unit Ontology" URI="http://purl.obolibrary.org/obo/uo.obo"/>
</cvList>
<fileDescription><fileContent>{_KIND}</fileContent></fileDescription>
<softwareList count="1"><software id="peakalign" version="{VERSION}">
{_term(1000799, "custom unreleased software tool", "peakalign")}
</software></softwareList>
<instrumentConfigurationList count="1"><instrumentConfiguration id="simulated">
{_term(1000031, "instrument model")}
</instrumentConfiguration></instrumentConfigurationList>
<dataProcessingList count="1"><dataProcessing id="simulation">
<processingMethod order="0" softwareRef="peakalign">{_term(1000544, "Conversion to mzML")}
</processingMethod></dataProcessing></dataProcessingList>
<run id="simulated_run" defaultInstrumentConfigurationRef="simulated">
"""


def write_mzml(path: PathLike, scans: Iterable[Scan], count: int) -> None:
    """Write `count` scans atomically, gzipped if the name ends in `.gz`."""
    with open_output(path) as stream:
        opening = f'<spectrumList count="{count}" defaultDataProcessingRef="simulation">\n'
        stream.write((_HEAD + opening).encode())
        for index, scan in enumerate(scans):
            stream.write(_spectrum(index, scan).encode())
        stream.write(b"</spectrumList>\n</run>\n</mzML>\n")


def _spectrum(index: int, scan: Scan) -> str:
    return (
        f'<spectrum index="{index}" id="scan={index + 1}" defaultArrayLength="{len(scan.mz)}">'
        f"{_term(1000511, 'ms level', 1)}{_KIND}{_POLARITY[scan.polarity]}"
        f'<scanList count="1">{_term(1000795, "no combination")}'
        f"<scan>{_term(1000016, 'scan start time', scan.time, _SECONDS)}</scan></scanList>"
        f'<binaryDataArrayList count="2">{_array(scan.mz, "<f8", _MZ_ARRAY)}'
        f"{_array(scan.intensity, '<f4', _INTENSITY_ARRAY)}</binaryDataArrayList></spectrum>\n"
    )


def _array(values: Numbers, dtype: str, terms: str) -> str:
    text = base64.b64encode(zlib.compress(values.astype(dtype).tobytes(), 1)).decode()
    return (
        f'<binaryDataArray encodedLength="{len(text)}">{terms}'
        f"{_term(1000574, 'zlib compression')}<binary>{text}</binary></binaryDataArray>"
    )
