-- One row per peak of an imported peak table, as the vendor gave it, whether or not an analysis uses it.
SELECT study.name AS study, run.name AS run, peak.id AS peak_id, peak.rt1_min, peak.rt2_s, peak.height, peak.volume,
       peak.snr, peak.width1_min, peak.width2_s, peak.reported_name, peak.extra,
       peak_table.source_file, peak_table.sheet
FROM study
JOIN run ON run.study_id = study.id
JOIN peak_table ON peak_table.run_id = run.id
JOIN peak ON peak.step_id = peak_table.step_id
