-- One row per node of a compared pair of runs, in the reference frame: the similar and dissimilar partitions.
SELECT study.name AS study, step.id AS comparison_id, reference.name AS reference,
       run_study.name AS run_study, run.name AS run,
       node.node, node.rt1_min, node.rt2_s, compound.name AS compound, node.reference_height, node.height,
       node.ratio, node.weight, node.is_similar, node.has_partner, node.rt2_from_s, node.rt2_to_s,
       node.reference_peak_id, node.peak_id,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN step ON step.study_id = study.id AND step.stage = 'compare' AND step.run_id IS NULL
JOIN comparison ON comparison.step_id = step.id
JOIN compared_pair pair ON pair.step_id = step.id
JOIN run reference ON reference.id = pair.reference_run_id
LEFT JOIN run ON run.id = pair.run_id
LEFT JOIN study run_study ON run_study.id = run.study_id
JOIN compared_node node ON node.pair_id = pair.id
LEFT JOIN analysis_step ours ON ours.analysis_id = analysis.id AND ours.stage = 'identify' AND ours.run_id = reference.id
LEFT JOIN identity our_name ON our_name.step_id = ours.step_id AND our_name.peak_id = node.reference_peak_id
LEFT JOIN analysis_step theirs ON theirs.analysis_id = analysis.id AND theirs.stage = 'identify' AND theirs.run_id = run.id
LEFT JOIN identity their_name ON their_name.step_id = theirs.step_id AND their_name.peak_id = node.peak_id
LEFT JOIN compound ON compound.id = COALESCE(our_name.compound_id, their_name.compound_id)
-- A comparison belongs to each analysis that has the maps and alignments of its own study's runs.
WHERE NOT EXISTS (
    SELECT 1 FROM step_need need
    JOIN step needed ON needed.id = need.needed_step_id
    LEFT JOIN analysis_step held ON held.analysis_id = analysis.id AND held.step_id = needed.id
    WHERE need.step_id = step.id AND needed.study_id = study.id AND needed.stage <> 'identify' AND held.step_id IS NULL
)
