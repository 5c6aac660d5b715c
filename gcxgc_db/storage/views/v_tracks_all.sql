-- One row per peak group and run: what was measured there, at which raw position, and how.
SELECT study.name AS study, facts.series, g.id AS group_id, g.constituent_id, run.name AS run, facts.kind, facts.day,
       facts.replicate, m.peak_id, m.status, m.volume, m.corrected_volume, m.limit_volume, m.rt1_min, m.rt2_s,
       compound.name AS compound, m.volume_sd, m.lent_volume,
       analysis.number AS analysis, analysis.is_current, m.certainty
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step track ON track.analysis_id = analysis.id AND track.stage = 'track'
JOIN analysis_step held ON held.analysis_id = analysis.id AND held.stage IN ('collate', 'track')
JOIN peak_group g ON g.step_id = held.step_id
JOIN group_member m ON m.group_id = coalesce(g.measured_group_id, g.id)
JOIN run ON run.id = m.run_id
JOIN analysis_run facts ON facts.analysis_id = analysis.id AND facts.run_id = run.id
LEFT JOIN compound ON compound.id = g.compound_id
WHERE held.stage = 'track' OR NOT (
    EXISTS (SELECT 1 FROM peak_group own WHERE own.step_id = track.step_id AND own.constituent_id = g.constituent_id)
    OR EXISTS (SELECT 1 FROM merged_part part WHERE part.constituent_id = g.constituent_id
               AND track.step_id = (SELECT own.step_id FROM peak_group own WHERE own.id = part.group_id))
)
