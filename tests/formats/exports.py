"""Small tables in each tool's layout, with its traps. The values are made up."""

from typing import NamedTuple


class Export(NamedTuple):
    text: str
    expected: dict[str, list]  # columns of the table that it must give


def _tabs(text):
    return text.replace("|", "\t")


EXPORTS = {
    "mzmine2": Export(
        "row ID,row m/z,row retention time,qc 1.mzML filtered Peak area,"
        "qc 1.mzML filtered Peak FWHM,qc 1.mzML filtered Peak status,\n"
        "17,151.0625,2.5,6.25E7,0.125,DETECTED,\n"
        "4,302.125,11.25,1.5E3,NaN,DETECTED,\n",
        {
            "mz": [151.0625, 302.125],
            "rt": [150, 675],
            "intensity": [6.25e7, 1500],
            "width": [7.5, None],
            "source_id": ["17", "4"],
            "Peak status": ["DETECTED", "DETECTED"],
        },
    ),
    "mzmine2_box": Export(
        "row ID,row m/z,row retention time,a.mzML Peak RT start,a.mzML Peak RT end,\n"
        "1,151.0625,2.5,2.25,2.75,\n",
        {"rt": [150], "base_width": [30]},
    ),
    "mzmine3_gnps": Export(
        "row ID,row m/z,row retention time,row ion mobility,row ion mobility unit,row CCS,"
        "a.mzML Peak area,b.mzML Peak area,\n"
        "1,151.0625,2.5,0.75,1/k0,150.5,0,900.5,\n"
        "2,302.125,3,,,,70.5,20,\n",
        {"rt": [150, 180], "intensity": [900.5, 70.5], "mobility": [0.75, None]},
    ),
    "mzmine4": Export(
        "area,rt,mz_range:min,charge,rt_range:min,rt_range:max,mz,id,height,ion_mobility,"
        "datafile:a.d:feature_state,datafile:a.d:fwhm,datafile:a.d:area\n"
        "1.25E3,6.5,218.2,2,6.25,6.75,218.2125,9,2.5E4,0.8125,DETECTED,0.0625,1.25E3\n"
        "80,7,300.1,,6.875,7.125,300.125,12,900,,DETECTED,,80\n",
        {
            "mz": [218.2125, 300.125],
            "rt": [390, 420],
            "intensity": [1250, 80],
            "height": [25000, 900],
            "width": [3.75, None],
            "charge": [2, None],
            "mobility": [0.8125, None],
            "source_id": ["9", "12"],
            "base_width": [30, 15],
        },
    ),
    "xcms_short_header": Export(
        _tabs(
            "mz|mzmin|mzmax|rt|rtmin|rtmax|into|maxo|sigma|sample\n"
            "CP01|476.3125|476.3|476.4|94.5|90|99|1200.5|285.5|NA|1\n"
            "CP07|520.25|520.2|520.3|109.25|105|112|845|222||1\n"
        ),
        {
            "run": ["a", "a"],
            "mz": [476.3125, 520.25],
            "rt": [94.5, 109.25],
            "intensity": [1200.5, 845],
            "height": [285.5, 222],
            "source_id": ["CP01", "CP07"],
            "base_width": [9, 7],
        },
    ),
    "xcms_empty_name": Export(
        '"","mz","rt","into","sample"\n'
        '"CP1",476.3125,294.5,12,2\n"CP2",520.25,309,NA,1\n"CP3",99.5,20,7,2\n',
        {
            "run": ["1", "2", "2"],
            "peak": [0, 0, 1],
            "intensity": [None, 12, 7],
            "source_id": ["CP2", "CP1", "CP3"],
        },
    ),
    "msdial4": Export(
        _tabs(
            "PeakID|Title|RT left(min)|RT (min)|RT right (min)|Precursor m/z|Height|Area|Adduct|"
            "Reference RT|S/N|MSMS spectrum\n"
            "0|Unknown|4.25|4.5|5|432.2812|2018.5|8790|[M+H]+|null|164.5|\n"
            '1|"iso" leucine|5|5.25|5.5|132.1025|null|129|[M+2H]2+|5.3|29|86.1:20 132.1:5\n'
        ),
        {
            "mz": [432.2812, 132.1025],
            "rt": [270, 315],
            "intensity": [8790, 129],
            "height": [2018.5, None],
            "charge": [None, 2],
            "polarity": ["+", "+"],
            "name": [None, '"iso" leucine'],
            "source_id": ["0", "1"],
        },
    ),
    "msdial5": Export(
        _tabs(
            "Peak ID|Name|Scan|RT left(min)|RT (min)|RT right (min)|Mobility|Precursor m/z|Height|"
            "Area|Adduct|S/N|MS1 isotopes|S/N\n"
            "3|citrate|88|1|1.25|1.5|0.625|191.0197|50|700|[M-H]-|12|null|13\n"
            "5|Unknown|99|2|2.25|2.5|-1|200.5|60|800|[M-H]-|14|null|15\n"
        ),
        {
            "rt": [75, 135],
            "mobility": [0.625, None],
            "polarity": ["-", "-"],
            "source_id": ["3", "5"],
            "S/N_2": ["13", "15"],
        },
    ),
    "msdial_alignment": Export(
        _tabs(
            "||||Class|QC\n||||File type|Sample\n||||Injection order|1\n"
            "Alignment ID|Average Rt(min)|Average Mz|Metabolite name|Adduct type|qc_1\n"
            "0|1.25|191.0197|citrate|[M-H]-|700\n"
        ),
        {"mz": [191.0197], "rt": [75], "name": ["citrate"], "qc_1": ["700"]},
    ),
    "dinosaur": Export(
        _tabs(
            "mz|mostAbundantMz|charge|rtStart|rtApex|rtEnd|fwhm|mass|intensityApex|intensitySum\n"
            "579.2675|579.7675|2|7.5|7.75|8|0.125|1156.52|203.5|1229.5\n"
        ),
        {"mz": [579.2675], "rt": [465], "width": [7.5], "height": [203.5], "intensity": [1229.5]},
    ),
    "biosaur2": Export(
        _tabs(
            "massCalib|rtApex|intensityApex|intensitySum|charge|mz|rtStart|rtEnd|FAIMS|im|"
            "mono_hills_scan_lists|feature_idx\n"
            "1743.75|52.5|17|625|3|582.2675|52|53|0|0|[0, 1, 2]|1\n"
            "900.5|53|18|700|2|451.25|52.5|53.5|0|1.0625|[4, 5]|2\n"
        ),
        {"rt": [3150, 3180], "charge": [3, 2], "mobility": [None, 1.0625], "source_id": ["1", "2"]},
    ),
    "maxquant_evidence": Export(
        _tabs(
            "Sequence|Type|Raw file|MS/MS m/z|Charge|m/z|Retention time|Retention length|"
            "Calibrated retention time|1/K0|Intensity|id\n"
            "PEPK|MULTI-MSMS|002|235.7|2|235.6375|49.5|0.5|50|0.875|6851|0\n"
            "PEPK|MSMS|001|235.6|2|235.6375|48|1|50|NaN||1\n"
            "TIDER|MULTI-MATCH|001|NaN|2|NaN|NaN|NaN|NaN|NaN||2\n"
            "TIDER|MULTI-MSMS|001|317.2|2|317.1625|60|0.25|61|0.75|NaN|3\n"
        ),
        {
            "run": ["001", "001", "002"],
            "peak": [0, 1, 0],
            "mz": [235.6375, 317.1625, 235.6375],
            "rt": [2880, 3600, 2970],
            "intensity": [None, None, 6851],
            "mobility": [None, 0.75, 0.875],
            "base_width": [None, 15, 30],
            "source_id": ["1", "3", "0"],
            "Sequence": ["PEPK", "TIDER", "PEPK"],
        },
    ),
    "maxquant_all_peptides": Export(
        _tabs(
            "Raw file|Type|Charge|m/z|Uncalibrated m/z|Retention time|Retention length|"
            "Retention length (FWHM)|Intensity|Intensities\n"
            "NA|MULTI|2|752.7875|752.79|0.25|10.5|4.5|295|0;10;21\n"
            "NA|MULTI|1|609.3425|609.35|3|22|0|169|1;2\n"
        ),
        {"run": ["NA", "NA"], "rt": [15, 180], "width": [4.5, None], "base_width": [10.5, 22]},
    ),
    "chromatof": Export(
        'Name,R.T. (s),Area,Spectra\rbenzaldehyde,"555, 0.75",4272,77:999 105:800\r',
        {"rt": [555], "rt2": [0.75], "intensity": [4272], "name": ["benzaldehyde"]},
    ),
    "asari": Export(
        _tabs(
            "id_number|mz|rtime|rtime_left_base|rtime_right_base|peak_area|snr|qc_1|qc_2\n"
            "F0|67.2488|44.5|42|47|10942|557|2753|0\n"
        ),
        {"rt": [44.5], "intensity": [10942], "source_id": ["F0"], "qc_1": ["2753"]},
    ),
}

FEATUREXML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<featureMap version="1.9">
  <UserParam type="float" name="FWHM" value="99"/>
  <featureList count="2">
    <feature id="f_18446744073709551615">
      <position dim="0">205.5</position>
      <position dim="1">258.125</position>
      <intensity>1.5e08</intensity>
      <charge>2</charge>
      <convexhull nr="0"><pt x="201" y="258.1"/></convexhull>
      <subordinate>
        <feature id="f_7">
          <position dim="0">206</position>
          <position dim="1">258.625</position>
          <intensity>3</intensity>
          <UserParam type="float" name="max_height" value="1"/>
        </feature>
      </subordinate>
      <UserParam type="float" name="FWHM" value="4.5"/>
      <UserParam type="floatList" name="masstrace_centroid_im" value="[0.75, 0.76]"/>
      <UserParam type="string" name="scan_polarity" value="negative"/>
    </feature>
    <feature id="2">
      <position dim="1"> 100.25 </position>
      <position dim="0">19</position>
      <intensity>4.5E3</intensity>
      <UserParam type="float" name="max_height" value="80"/>
      <UserParam type="float" name="model_FWHM" value="-1"/>
    </feature>
  </featureList>
</featureMap>
"""
EXPORTS["featurexml"] = Export(
    FEATUREXML,
    {
        "mz": [258.125, 100.25],
        "rt": [205.5, 19],
        "intensity": [1.5e8, 4500],
        "height": [None, 80],
        "width": [4.5, None],
        "charge": [2, None],
        "polarity": ["negative", "negative"],
        "mobility": [0.75, None],
        "source_id": ["f_18446744073709551615", "2"],
    },
)
