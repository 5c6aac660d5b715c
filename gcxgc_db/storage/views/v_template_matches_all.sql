-- One row per template peak that was found in a run, named or not.
SELECT study.name AS study, run.name AS run, t.name AS template, t.version, m.number, compound.name AS compound,
       target.compound_class, m.peak_id, peak.rt1_min, peak.rt2_s, peak.volume, peak.snr, m.probability,
       m.match_factor, m.reverse_match_factor, m.residual_rt1_min, m.residual_rt2_s,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'match'
JOIN run ON run.id = s.run_id
JOIN template_match m ON m.step_id = s.step_id
JOIN template t ON t.id = m.template_id
JOIN template_peak target ON target.template_id = m.template_id AND target.number = m.number
JOIN peak ON peak.id = m.peak_id
LEFT JOIN compound ON compound.id = target.compound_id
