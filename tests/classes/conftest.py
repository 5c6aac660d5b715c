"""A study of peak tables, in round numbers, so that every amount can be worked out by hand."""

import pytest

from gcxgc_db.simulation.files import write_csv, write_study

ALKANE = "43:80 55:20 56:15 57:100 71:60 85:35 99:10"
# Position, volume per ng, and spectrum.
COMPOUNDS = {
    "n-C12": (10, 1.0, 100, f"{ALKANE} 170:6"),
    "naphthalene": (11, 3.0, 200, "51:8 64:10 102:8 127:12 128:100 129:11"),
    "isoalkane": (12, 0.9, 100, f"{ALKANE} 141:9"),
    "dC14": (14, 1.0, 100, "50:80 62:15 66:100 82:60 98:35 228:4"),
    "acid": (16, 2.0, 50, "43:50 55:40 60:100 73:80 115:10"),
    "stranger": (18, 3.6, 80, "53:40 111:100 173:70 222:30"),
    "n-C16": (20, 1.0, 125, f"{ALKANE} 226:6"),
    "phenanthrene-d10": (25, 3.2, 150, "80:12 94:12 160:10 184:14 188:100"),
    "methylphenanthrene": (27, 3.4, 200, "95:12 165:10 189:25 191:50 192:100"),
    "siloxane": (29, 0.3, 90, "73:10 191:10 207:100 208:20 209:13"),
}
MIX = ("n-C12", "n-C16", "naphthalene", "phenanthrene-d10")


class Lab:
    """Edit `runs`, `standards` and `tables`, then `write`. A run is its amounts, a gain and its sheet columns."""

    def __init__(self, folder):
        self.folder, self.tables, self.compounds = folder, "", dict(COMPOUNDS)
        sample = dict.fromkeys(COMPOUNDS, 8.0) | {"n-C12": 16.0, "n-C16": 80.0}
        self.runs = {"air": (sample, 2.0, {"sample_size": 4, "sample_unit": "m3"})}
        for level, gain in ((1, 1.0), (10, 0.5), (50, 1.5)):
            self.runs[f"cal{level}"] = (dict.fromkeys(MIX, level), gain, {"kind": "standard", "amount": level})
        self.runs["blank"] = ({"n-C12": 1.0, "isoalkane": 1.5, "phenanthrene-d10": 5.0}, 1.0, {"kind": "blank"})
        self.standards = {name: {"role": "identity"} for name in MIX[:3]} | {
            "dC14": {"role": "internal"},
            "phenanthrene-d10": {"role": "internal", "spiked_amount": 10},
        }

    def write(self):
        samples = []
        for run, (amounts, gain, columns) in self.runs.items():
            held = amounts | {"dC14": 10 * bool(amounts.get("dC14", True))}
            peaks = [
                {"rt1_min": rt1, "rt2_s": rt2, "volume": held[name] * response * gain, "spectrum": spectrum}
                for name, (rt1, rt2, response, spectrum) in self.compounds.items()
                if held.get(name)
            ]
            write_csv(self.folder / f"{run}.csv", peaks)
            samples.append({"file": f"{run}.csv", "run": run, "sample": run, "setup": "ms"} | columns)
        standards = [
            {"compound": name, "rt1_min": COMPOUNDS[name][0], "rt2_s": COMPOUNDS[name][1], **columns}
            for name, columns in self.standards.items()
        ]
        setups = {
            "ms": {"detector": "MS", "modulation_period_s": 4},
            "new": {"detector": "MS", "modulation_period_s": 4},
        }
        return write_study(self.folder, "lab", setups, samples, standards, self.tables)

    def write_library(self, file, entries):
        """`entries` are a name, the compound whose spectrum it has, and further lines."""
        records = []
        for name, compound, lines in entries:
            ions = COMPOUNDS[compound][3].split()
            records.append(f"Name: {name}\n{lines}Num Peaks: {len(ions)}\n" + "\n".join(ions).replace(":", " "))
        (self.folder / file).write_text("\n\n".join(records))
        return self.folder / file

    @staticmethod
    def by_name(table, run="air"):
        """A run's rows, indexed by the true compound."""
        rows = table[table.run == run]
        return rows.set_index(rows.rt1_min.map({facts[0]: name for name, facts in COMPOUNDS.items()}).to_numpy())


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)
