-- One row per contrast: what was compared, how, and how many constituents differ.
SELECT study.name AS study, c.contrast, c.test, c.within_column, c.n_levels, c.n_samples, c.n_blanks,
       c.normalised_to, c.max_q,
       (SELECT count(e.q_value) FROM contrast_effect e
        WHERE e.step_id = c.step_id AND e.contrast = c.contrast) AS n_tested,
       (SELECT count(*) FROM contrast_effect e
        WHERE e.step_id = c.step_id AND e.contrast = c.contrast AND e.is_hit) AS n_hits,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'contrast'
JOIN contrast c ON c.step_id = s.step_id
