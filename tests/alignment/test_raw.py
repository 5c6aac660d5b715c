"""From simulated raw signals on two set-ups to aligned images."""

import pandas as pd
import pytest
from alignment.samples import Oil

from gcxgc_db.errors import InputError
from gcxgc_db.simulation.files import write_andi
from gcxgc_db.simulation.instrument import Instrument


def test_a_run_of_another_setup_is_warped_onto_the_reference(tmp_path, archive, cli):
    oil = Oil.of(0, 120)
    old = Instrument("old", rate_hz=50)
    new = Instrument("new", period_s=4, rate_hz=60, gain=0.6, stretch=(0.9, 1.1), shift=(1.0, 0.7))
    study = 'name = "oil"\nsamples = "samples.csv"\nreference = "old"\n'
    for each in (old, new):
        write_andi(
            tmp_path / f"{each.name}.cdf", each.record(each.retention(oil.points), oil.volumes, oil.rng), each.rate_hz
        )
        study += f'[setups.{each.name}]\ndetector = "FID"\nmodulation_period_s = {each.period_s}\n'
    (tmp_path / "study.toml").write_text(study)
    (tmp_path / "samples.csv").write_text("file,sample,setup\nold.cdf,old,old\nnew.cdf,new,new\n")
    archive.import_study(tmp_path / "study.toml")
    archive.process("oil", stage="align")

    warped, reference = archive.aligned_image("oil/new", "resolved"), archive.image("oil/old", "resolved")
    assert warped.stack().corr(reference.stack()) > 0.97
    assert warped.to_numpy().sum() / old.rate_hz == pytest.approx(
        archive.image("oil/new", "resolved").to_numpy().sum() / new.rate_hz, rel=0.01
    )
    cli("export", "aligned", "oil/new", "--kind", "resolved", "-o", tmp_path / "new.parquet")
    assert (
        pd.read_parquet(tmp_path / "new.parquet").set_index("rt1_min").to_numpy().tolist() == warped.to_numpy().tolist()
    )
    with pytest.raises(InputError, match="background"):
        archive.aligned_image("oil/new", "raw")
