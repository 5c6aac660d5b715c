"""A study of tiny files that tests change and import again."""

import numpy as np
import pytest

SETUP = '[setups.fid]\ndetector = "FID"\nmodulation_period_s = 2\nrate_hz = 20\n'


class Lab:
    """A folder with a study file, a sample sheet and traces a.txt, b.txt and c.txt."""

    def __init__(self, folder):
        self.folder, self.file = folder, folder / "study.toml"
        for seed, name in enumerate("abc"):
            self.trace(f"{name}.txt", seed)
        self.study()
        self.sheet("file,sample,setup,day", "a.txt,a,fid,0", "b.txt,b,fid,7")

    def write(self, name, *lines):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")

    def trace(self, name, seed):
        values = np.random.default_rng(seed).integers(100, 200, 400)
        self.write(name, *map(str, values))
        return values.sum()

    def study(self, *keys, name="s", setup=SETUP, tail=""):
        self.write("study.toml", f'name = "{name}"', 'samples = "samples.csv"', *keys, setup, tail)

    def sheet(self, *lines):
        self.write("samples.csv", *lines)


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)
