-- One row per run of a weathering series: its drift and its hopane peak, or why it is left out.
SELECT study.name AS study, run.name AS run, used.is_source, source.name AS source_run, used.drift_min,
       hopane.rt1_min AS hopane_rt1_min, hopane.height AS hopane_height, used.reason,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step whole ON whole.analysis_id = analysis.id AND whole.stage = 'weathering' AND whole.run_id IS NULL
JOIN weathering_run used ON used.step_id = whole.step_id
JOIN run ON run.id = used.run_id
LEFT JOIN run source ON source.id = used.source_run_id
LEFT JOIN ion_peak hopane ON hopane.id = used.hopane_peak_id
