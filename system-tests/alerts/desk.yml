# The tests of the desk's rules.
rule_files: [../../docs/guides/alerts.yml]
evaluation_interval: 5m

tests:
  - name: a desk that settles on time raises nothing, and one that does not is heard of early
    interval: 5m
    input_series:
      - series: up{job="parasol-desk", instance="d"}
        values: 1x120
      - series: parasol_desk_can_sell{job="parasol-desk", instance="d"}
        values: 1x11 0 0 1x9 0x96
      - series: parasol_desk_damaged_files{job="parasol-desk", instance="d"}
        values: 0x120
      - series: parasol_desk_missing_files{job="parasol-desk", instance="d"}
        values: 0x23 2x96
      - series: parasol_desk_late_periods{job="parasol-desk", instance="d"}
        values: 0x11 5 5 0x9 3x96
      - series: parasol_desk_seconds_to_default{job="parasol-desk", instance="d"}
        values: 864000x23 691200x96
    alert_rule_test:
      - { eval_time: 110m, alertname: DeskDown }
      - { eval_time: 65m, alertname: DeskCannotSell }
      - { eval_time: 110m, alertname: PolicyFilesLost }
      - { eval_time: 7h, alertname: SettlingIsLate }
      - { eval_time: 110m, alertname: DefaultIsNear }
      - eval_time: 3h
        alertname: DeskCannotSell
        exp_alerts:
          - exp_labels: { job: parasol-desk, instance: d }
            exp_annotations: { summary: 'The desk d cannot sell. Its log says why.' }
      - eval_time: 2h
        alertname: PolicyFilesLost
        exp_alerts:
          - exp_labels: { job: parasol-desk, instance: d }
            exp_annotations: { summary: 'The desk d cannot read or lacks policy files: 2.' }
      - eval_time: 8h
        alertname: SettlingIsLate
        exp_alerts:
          - exp_labels: { job: parasol-desk, instance: d }
            exp_annotations: { summary: 'The desk d has periods that it should have settled: 3.' }
      - eval_time: 2h
        alertname: DefaultIsNear
        exp_alerts:
          - exp_labels: { job: parasol-desk, instance: d }
            exp_annotations: { summary: 'Unless it is settled, a period of d pays in full in 8d 0h 0m 0s.' }

  - name: a desk that stops
    interval: 5m
    input_series:
      - series: up{job="parasol-desk", instance="d"}
        values: 1x5 0x10
    alert_rule_test:
      - eval_time: 1h
        alertname: DeskDown
        exp_alerts:
          - exp_labels: { job: parasol-desk, instance: d }
            exp_annotations: { summary: 'd does not answer, and may not be settling.' }

  - name: a desk that is not scraped
    alert_rule_test:
      - eval_time: 15m
        alertname: DeskDown
        exp_alerts:
          - exp_labels: { job: parasol-desk }
            exp_annotations: { summary: 'The desk does not answer, and may not be settling.' }
