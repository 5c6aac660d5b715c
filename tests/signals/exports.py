"""Made-up runs, laid out as vendors' programs export them. Each holds `VALUES` at `TIMES_S` in its first channel."""

import csv
import re
from io import BytesIO

import numpy as np
import openpyxl

TIMES_S = np.arange(60) / 10
VALUES = np.random.default_rng(0).integers(100, 5000, 60) / 4
POINTS = list(zip(TIMES_S.tolist(), VALUES.tolist(), strict=True))


def ezchrom(separator="\t", mark=".", second=30):
    header = {
        "Version": ["3"],
        "Maxchannels": ["2"],
        "Acquisition Date and Time": ["6/29/2023 5:31:03 PM"],
        "Sampling Rate": ["10.000000", "5.000000", "Hz"],
        "Total Data Points": ["60", str(second), "Pts."],
        "X Axis Title": ["Minutes", "Minutes"],
        "Y Axis Title": ["pA", "25 µV"],
        "X Axis Multiplier": ["0.016667", "0.016667"],
        "Y Axis Multiplier": ["0.25", "0.001"],
    }
    lines = [separator.join([f"{key}:", *values]).replace(".", mark) for key, values in header.items()]
    return "\n".join([*lines, *(f"{4 * value:.0f}" for value in VALUES), *["7000"] * second, ""])


def masshunter(*titles, mark="."):
    rows = "".join(
        f"{n},{f'{round(s / 60, 6):g}'.replace('.', mark)},{f'{value:g}'.replace('.', mark)}\n"
        for n, (s, value) in enumerate(POINTS)
    )
    return "".join(f'#"{title}"\n#Point,X(Minutes),Y(Counts)\n{rows}' for title in titles)


def chemstation(*runs):
    return "".join(
        f'"Path","File","Date Acquired","Sample","Misc"\n"C:\\d\\","{run}","0{number} Sep 2019  10:54","s"," "\n'
        f'"Signal: {run}\\FID1A.ch"\n' + "".join(f"{s / 60:.6f},{number * value}\n" for s, value in POINTS)
        for number, run in enumerate(runs, 1)
    )


def shimadzu(*runs, chromatogram=True):
    points = "[MS Chromatogram]\nm/z\t1-1 TIC\n# of Points\t60\nRet.Time\tAbsolute Intensity\tRelative Intensity\n"
    return "".join(
        f"[Header]\nData File Name\tC:\\d\\{run}\n\n[MC Peak Table]\n# of Peaks\t2\nMass\tTIC\n"
        f"Peak#\tRet.Time\tMass\tArea\tName\n1\t450.5\tTIC\t{100 * number}\ta\n2\t451.0\tTIC\t50\tb\n\n"
        "[Spectrum Process Table]\n# of Spectra\t1\nSpectrum#\tRet.Time\n1\t3.0\n\n"
        + (points + "".join(f"{s / 60:.6f}\t{number * value}\t1.0\n" for s, value in POINTS))
        * chromatogram
        for number, run in enumerate(runs, 1)
    )


def chromeleon():
    return (
        "File Path\tchrom://x\nChannel\tFID\n\nInjection Information:\nInjection Date\t23.04.2021\n"
        "Injection Time\t14:30:00\n\nChromatogram Data Information:\nData Points\t60\n\nChromatogram Data:\n"
        "Time (min)\tStep (s)\tValue (pA)\n"
    ) + "".join(f"{s / 60:.6f}\t{'0.1' if s else 'n.a.'}\t{value:,.3f}\n" for s, value in POINTS)


def jcamp_chromatogram():
    lines = "".join(f"{n} " + " ".join(f"{4 * v:.0f}" for v in VALUES[n : n + 6]) + "\n" for n in range(0, 60, 6))
    return (
        "##TITLE=a\n##JCAMP-DX=4.24 $$ a comment\n##DATA TYPE=CHROMATOGRAM\n##XUNITS=SECONDS\n##YUNITS=pA\n"
        f"##XFACTOR=0.1\n##YFACTOR=0.25\n##FIRSTX=0\n##LASTX=5.9\n##NPOINTS=60\n##XYDATA=(X++(Y..Y))\n{lines}##END=\n"
    )


def jcamp_pages():
    pages = "".join(
        f"##PAGE= T={s}\n##NPOINTS=2\n##DATA TABLE=(XY..XY), PEAKS\n57, {v - 1}; 71.1, 1\n" for s, v in POINTS
    )
    return (
        "##TITLE=a\n##JCAMP-DX=5.00\n##NTUPLES=MASS SPECTRUM\n##SYMBOL=X, Y, T\n##UNITS=M/Z, COUNTS, SECONDS\n"
        f"{pages}##END NTUPLES=MASS SPECTRUM\n##END=\n"
    )


def jcamp_scans():
    return "##TITLE=a\n##JCAMP-DX=4.24\n" + "".join(
        f"##SCAN_NUMBER= {n}\n##RETENTION_TIME= {s}\n##NPOINTS= 2\n##XYDATA= (XY..XY)\n 57, {v - 1}\n 71.1, 1\n"
        for n, (s, v) in enumerate(POINTS, 1)
    )


def row_per_scan(heading="m/z {}", first="Time (s)"):
    header = ",".join([first, *(heading.format(mass) for mass in (41, 43, 55, 57, 71, 85, 91, 105, 128))])
    return header + "\n" + "".join(f"{s},0,0,0,{value - 1},1,0,0,0,0\n" for s, value in POINTS)


def with_remarks():
    return "Time (s),Signal (pA),Remarks\n" + "".join(f"{s},{v},{'ok' * (v > 500)}\n" for s, v in POINTS)


def as_workbook(text, separator):
    """An export after a spreadsheet has opened and saved it."""
    book = openpyxl.Workbook()
    for cells in csv.reader(text.split("\n"), delimiter=separator):
        book.active.append([float(cell) if re.fullmatch(r"\d+\.?\d*", cell) else cell or None for cell in cells])
    book.save(stream := BytesIO())
    return stream.getvalue()


def columns(header, row):
    return header + "\n" + "".join(row(s, value) + "\n" for s, value in POINTS)


SIGNALS = {
    "EZChrom": ezchrom(),
    "EZChrom with commas": ezchrom(","),
    "EZChrom with decimal commas": ezchrom(";", ","),
    "MassHunter": masshunter("+ TIC Scan crude oil.D", "+ EIC(191.0) Scan crude oil.D"),
    "MassHunter with decimal commas": masshunter("+ TIC Scan a.D", mark=","),
    "ChemStation": chemstation("a.D"),
    "Shimadzu": shimadzu("a.qgd"),
    "Chromeleon": chromeleon(),
    "JCAMP-DX chromatogram": jcamp_chromatogram(),
    "JCAMP-DX pages": jcamp_pages(),
    "JCAMP-DX scans": jcamp_scans(),
    "a row per scan": row_per_scan(),
    "a row per scan, from R": row_per_scan("X{}"),
    "a row per scan, with units": row_per_scan("{}", "Time").replace("\n", "\ns" + ",-" * 9 + "\n", 1),
    "a row per scan, with a name": "Sample,Time (s),"
    + ",".join(map(str, [*range(50, 69), 91]))
    + "\n"
    + "".join(f"oil,{s},{value}" + ",0" * 19 + "\n" for s, value in POINTS),
    "a column per scan": f"m/z,{','.join(map(str, TIMES_S))}\n41{',0' * 60}\n43{',0' * 60}\n"
    f"57,{','.join(map(str, VALUES - 1))}\n71{',1' * 60}\n",
    "remarks": with_remarks(),
    "an empty column": columns("Time (s),Flag,Signal", lambda s, value: f"{s},,{value}"),
    "numbered spectra": columns("MS time (s),Spectrum #,TIC", lambda s, value: f"{s},{10 * s:.0f},{value}"),
    "channels in turn": columns("channel,time (s),signal", lambda s, value: f"FID,{s},{value}\nTCD,{s},1"),
    "channels with units": columns("channel,time,y\n,s,-", lambda s, value: f"FID,{s},{value}\nTCD,{s},1"),
    "both times": columns("RT1 (s),RT2 (s),S1", lambda s, value: f"{s // 2.5 * 2.5},{s % 2.5:.1f},{value}"),
    "R's write.table": columns('"time (s)" "y"', lambda s, value: f'"{10 * s + 1:.0f}" {s} {value}'),
    "ChemStation with an ion": chemstation("a.D") + chemstation("a.D").replace("Signal", "Ion  57.00 (56.7 to 57.7)"),
}

REPORT = """\
Data File C:\\CHEM32\\1\\DATA\\OIL.D
Sample Name: oil
=====================================================================
                         Area Percent Report
=====================================================================

Signal 1: FID1 A, Front Signal

Peak RetTime Type  Width     Area      Height     Area
  #   [min]        [min]   [pA*s]      [pA]         %
----|-------|----|-------|----------|----------|--------|
   1   2.500 BB S  0.0881 4.50000e4  7718.08594 97.82609

Instrument 1 7/24/2023 4:35:09 PM                           Page 1 of 2
Data File C:\\CHEM32\\1\\DATA\\OIL.D
Sample Name: oil

Peak RetTime Type  Width     Area      Height     Area
  #   [min]        [min]   [pA*s]      [pA]         %
----|-------|----|-------|----------|----------|--------|
   2   4.000 BB    0.0928 1000.00000  149.11475  2.17391

Totals :                  4.60000e4  7867.20069

Signal 2: TCD2 B, Back Signal

Peak RetTime Type  Width     Area      Height     Area
  #   [min]        [min]  [25 uV*s]   [25 uV]       %
----|-------|----|-------|----------|----------|--------|
   1   2.828 BB    0.0864 2608.15039  444.79111 1.000e2

Totals :                  2608.15039  444.79111
"""
# Each has the FID's peaks at 2.5 and 4 min, with the areas 45000 and 1000.
PEAKS_IN_1D = {
    "ChemStation": REPORT,
    "ChemStation with amounts": """\
Signal 1: FID1 A,

RetTime  Type     Area     Amt/Area    Amount   Grp   Name
 [min]          [pA*s]                [ng/ul]
-------|------|----------|----------|----------|--|------------------
  2.500 BB     4.50000e4  1.00000e-3   45.00000    methyl stearate
  4.000 BB     1000.00000 1.00000e-3    1.00000    pristane
Totals :                               46.00000
""",
    "MS ChemStation": """\
  Signal     : TIC: a.D\\data.ms

 peak  R.T. first  max last  PK   peak      corr.   corr.    % of
   #   min   scan scan scan  TY  height     area    % max.   total
 ---  ----- ----- ---- ---- ---  -------   -------  ------  -------
  1   2.500    10   14   20 rBV     7718     45000 100.00%  97.826%
  2   4.000    90   95   99 rVB2     149      1000   2.22%   2.174%

                        Sum of corrected areas:     46000
""",
    "RESULTS.CSV": "[contents]\ncount=1\n\n[INT TIC: a.D\\data.ms]\nTime=,Mon\nHeader=,Peak,R.T.,Height,Area\n"
    "1=,1,2.500,7718,45000\n2=,2,4.000,149,1000\n",
    "LabSolutions": "[Header]\nVersion\t5\n\n[Peak Table(Ch1)]\n# of Peaks\t2\nPeak#\tR.Time\tArea\n"
    "1\t2.500\t45000\n2\t4.000\t1000\n\n[Peak Table(Ch2)]\n# of Peaks\t0\n",
    "Chromeleon": "No.\tPeak Name\tRet.Time\tArea\tAmount\n\t\tmin\tpA*min\tn.a.\nFID\tFID\tFID\tFID\tFID\n"
    "1\ta\t2.500\t45000\tn.a.\nn.a.\tb\tn.a.\tn.a.\tn.a.\n2\tc\t4.000\t1000\tn.a.\nTotal:\t\t\t46000\t\n",
    "MassHunter": "Component RT,Compound Name,Base Peak Area,Component Area\n2.5,a,1,45000\n4.0,b,1,1000\n",
    "MassHunter with all hits": "Component RT,Best Hit,Component Area\n2.5,True,45000\n2.5,False,45000\n4,True,1000\n",
    "Clarity": ",Reten. Time [min],Area [mV.s],Compound Name\n1,2.5,45000,a\n2,4,1000,b\n,Total,46000,\n",
    "targets": "Name,RT (min),Area,Spectrum #\na,2.5,45000,7\nb,N/F,N/F,\nc,---,---,\nd,4,1000,9\n",
    "OpenLab": "Signal description,RT [min],Area [pA*s],Area%\nFID1A,2.5,45000,98\nFID1A,4,1000,2\nTCD2B,3,5,100\n",
    "ChromaTOF": "Name,1st Dimension Time (s),2nd Dimension Time (s),Area,Area S1\na,150,0,,45000\nb,240,0,,1000\n",
}
