# The tests of the gateway's rules.
rule_files: [../../docs/guides/alerts.yml]
evaluation_interval: 5m

tests:
  - name: each trouble is heard of once it has lasted, and a passing one is not
    interval: 5m
    input_series:
      - series: up{job="parasol-gateway", instance="g"}
        values: 1x330 0x30
      - series: parasol_desk_gateway_up{instance="d"}
        values: 1x11 0 0 1x9 0x336
      - series: parasol_gateway_working{instance="g"}
        values: 1x11 0 0 1x9 0x336
      - series: parasol_gateway_reconciled{instance="g"}
        values: 1x11 0 0 1x9 0x336
      - series: parasol_gateway_statement_gap{instance="g"}
        values: 0x11 1 1 0x9 1x23 0x312
      - series: parasol_gateway_statement_age_seconds{instance="g"}
        values: 432000+300x360
      - series: parasol_gateway_paid_order_seconds{instance="g"}
        values: 0+300x360
      - series: parasol_gateway_unpaid_payment_seconds{instance="g"}
        values: 432000+300x360
      - series: parasol_gateway_cases{instance="g"}
        values: 0x11 2x348
    alert_rule_test:
      - { eval_time: 65m, alertname: DeskCannotAskGateway }
      - { eval_time: 65m, alertname: GatewayCannotWork }
      - { eval_time: 65m, alertname: BooksDoNotReconcile }
      - { eval_time: 65m, alertname: StatementIsMissing }
      - { eval_time: 12h, alertname: StatementIsMissing }
      - { eval_time: 6h, alertname: OrderIsStuck }
      - { eval_time: 1d, alertname: PaymentIsStuck }
      - { eval_time: 1d, alertname: CasesAreWaiting }
      - { eval_time: 1d, alertname: GatewayDown }
      - eval_time: 3h
        alertname: DeskCannotAskGateway
        exp_alerts:
          - exp_labels: { instance: d }
            exp_annotations:
              summary: "The desk d cannot learn which orders are paid."
      - eval_time: 3h
        alertname: GatewayCannotWork
        exp_alerts:
          - exp_labels: { instance: g }
            exp_annotations:
              summary: "The gateway g cannot finish a round. Its log says why."
      - eval_time: 3h
        alertname: BooksDoNotReconcile
        exp_alerts:
          - exp_labels: { instance: g }
            exp_annotations:
              summary: "The books of g do not reconcile. Run `parasol gateway reconcile`."
      - eval_time: 210m
        alertname: StatementIsMissing
        exp_alerts:
          - exp_labels: { instance: g }
            exp_annotations:
              summary: "The gateway g lacks a statement."
      - eval_time: 14h
        alertname: StatementIsMissing
        exp_alerts:
          - exp_labels: { instance: g }
            exp_annotations:
              summary: "The gateway g lacks a statement."
      - eval_time: 7h
        alertname: OrderIsStuck
        exp_alerts:
          - exp_labels: { instance: g }
            exp_annotations:
              summary: "A paid order at g has had no cover for 7h 0m 0s."
      - eval_time: 25h
        alertname: PaymentIsStuck
        exp_alerts:
          - exp_labels: { instance: g }
            exp_annotations:
              summary: "A payment of g is on no statement after 6d 1h 0m 0s."
      - eval_time: 26h
        alertname: CasesAreWaiting
        exp_alerts:
          - exp_labels: { instance: g }
            exp_annotations:
              summary: "The gateway g has cases for an operator: 2."
      - eval_time: 29h
        alertname: GatewayDown
        exp_alerts:
          - exp_labels: { job: parasol-gateway, instance: g }
            exp_annotations:
              summary: "g does not answer, and may not be paying."
