-- One row per decision of an analyst, withdrawn ones included: what, on which run or constituent, who, when and why.
-- `not_applied` says why a decision that is not withdrawn has no effect on the current results.
SELECT study.name AS study, d.number AS decision, d.action, d.constituent_id, d.other_constituent_id, d.series,
       d.value, d.compound_class, d.reason, coalesce(run.name, d.removed_run) AS run, d.rt1_min, d.rt2_s,
       d.created_by, d.created_at, d.withdrawn, d.withdrawn_by, d.withdrawn_at, d.withdrawn_reason,
       CASE
           WHEN d.withdrawn THEN NULL
           WHEN d.run_id IS NULL AND d.action IN ('exclude', 'omit') THEN 'its run was removed'
           WHEN d.run_id IS NULL OR (d.other_constituent_id IS NOT NULL AND d.other_run_id IS NULL)
               THEN 'no run is left in which its constituent was seen'
           WHEN d.series IS NOT NULL
               AND NOT EXISTS (SELECT 1 FROM sample WHERE sample.study_id = d.study_id AND sample.series = d.series)
               THEN 'the study has no series ' || d.series || ' any more'
           WHEN EXISTS (
               SELECT 1
               FROM analysis
               JOIN analysis_step s ON s.analysis_id = analysis.id
               JOIN step_warning w ON w.step_id = s.step_id
               WHERE analysis.study_id = d.study_id AND analysis.is_current
                 AND w.message LIKE 'Decision ' || CAST(d.number AS TEXT) || ' (%) is not applied%'
           ) THEN 'no constituent lies at its position any more'
       END AS not_applied,
       d.new_constituent_id, d.cut_rt1_min, d.cut_rt2_s
FROM decision d
JOIN study ON study.id = d.study_id
LEFT JOIN run ON run.id = d.run_id
