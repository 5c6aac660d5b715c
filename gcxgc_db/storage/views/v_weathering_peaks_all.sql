-- One row per peak in the ion traces of a weathering series, with its group if it has one.
SELECT study.name AS study, run.name AS run, peak.mz, peak.rt1_min, peak.height, peak.volume, peak.snr_db,
       peak.is_valid, member.group_id, member.aligned_rt1_min, member.relative_height,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step whole ON whole.analysis_id = analysis.id AND whole.stage = 'weathering' AND whole.run_id IS NULL
JOIN analysis_step found ON found.analysis_id = analysis.id AND found.stage = 'weathering'
JOIN run ON run.id = found.run_id
JOIN ion_peak peak ON peak.step_id = found.step_id
LEFT JOIN weathering_member member ON member.ion_peak_id = peak.id
      AND EXISTS (SELECT 1 FROM weathering_group g WHERE g.id = member.group_id AND g.step_id = whole.step_id)
