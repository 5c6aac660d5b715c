-- One row per series, marker and other added compound: how steady their ratio is.
SELECT study.name AS study, c.series, marker.name AS marker, against.name AS against, c.n_runs, c.rsd_percent,
       c.change_percent, c.is_declining, c.is_used, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step correct ON correct.analysis_id = analysis.id AND correct.stage = 'correct'
JOIN marker_check c ON c.step_id = correct.step_id
JOIN compound marker ON marker.id = c.marker_id
JOIN compound against ON against.id = c.against_id
