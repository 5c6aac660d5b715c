-- Every logged change to a study, sample, set-up, run or decision.
SELECT study.name AS study, edit.subject, edit.name, edit.field, edit.old_value, edit.new_value, edit.reason,
       edit.created_by, edit.created_at, edit.id AS edit_id
FROM edit
LEFT JOIN study ON study.id = edit.study_id
