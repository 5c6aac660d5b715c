-- One row per template and run: how many of its peaks were found, or why none were.
SELECT study.name AS study, run.name AS run, t.name AS template, t.version, f.n_peaks, f.n_matched,
       CAST(100 AS DOUBLE PRECISION) * f.n_matched / f.n_peaks AS matched_percent, f.start, f.reason,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'match'
JOIN run ON run.id = s.run_id
JOIN template_fit f ON f.step_id = s.step_id
JOIN template t ON t.id = f.template_id
