# Prometheus rules for Parasol. They expect the scrape jobs `parasol-node`, `parasol-provider` and `parasol-desk`, each
# scraped at least once a minute. Delete the group of a job that you do not run.
# What to do about each alert is in operations.md for nodes, unattended.md for providers, and desk.md for desks.
groups:
  - name: parasol-node
    rules:
      # An average, so that a node which keeps crashing counts too.
      - alert: NodeDown
        expr: avg_over_time(up{job="parasol-node"}[5m]) < 0.5
        for: 1m
        annotations:
          summary: "The node {{ $labels.instance }} does not answer."
      # A target that is not scraped has no `up`. One that you remove on purpose fires for a day.
      - alert: NodeMissing
        expr: >-
          absent(up{job="parasol-node"})
          or (max_over_time(up{job="parasol-node"}[1d]) unless up{job="parasol-node"})
        for: 5m
        annotations:
          summary: "Prometheus does not scrape {{ or $labels.instance \"any node\" }}."
      - alert: BlocksStalled
        expr: changes(substrate_block_height{job="parasol-node", status="best"}[3m]) == 0
        for: 2m
        annotations:
          summary: "The best block of {{ $labels.instance }} stands still."
      # Finality is usually three blocks behind. Nodes begin to discard unfinalised forks at 4,096.
      - alert: FinalityLags
        expr: >-
          substrate_block_height{job="parasol-node", status="best"}
          - ignoring (status) substrate_block_height{job="parasol-node", status="finalized"} > 20
        for: 2m
        annotations:
          summary: "Finality is {{ $value }} blocks behind on {{ $labels.instance }}."
      - alert: FewPeers
        expr: substrate_sub_libp2p_peers_count{job="parasol-node"} < 2
        for: 5m
        annotations:
          summary: "The node {{ $labels.instance }} has fewer than two peers."

  - name: parasol-provider
    rules:
      - alert: ProviderDown
        expr: avg_over_time(up{job="parasol-provider"}[10m]) < 0.5
        for: 5m
        annotations:
          summary: "The provider {{ $labels.instance }} does not answer."
      - alert: ProviderMissing
        expr: >-
          absent(up{job="parasol-provider"})
          or (max_over_time(up{job="parasol-provider"}[1d]) unless up{job="parasol-provider"})
        for: 10m
        annotations:
          summary: "Prometheus does not scrape {{ or $labels.instance \"any provider\" }}."
      - alert: StoreUnreadable
        expr: parasol_provider_store_up == 0
        for: 10m
        annotations:
          summary: "The provider {{ $labels.instance }} cannot read its store."
      - alert: FilesDamaged
        expr: parasol_provider_damaged_files > 0
        annotations:
          summary: "The store of {{ $labels.instance }} has damaged or lost files: {{ $value }}."
      - alert: CannotRecord
        expr: parasol_provider_can_record == 0
        for: 5m
        annotations:
          summary: "The provider {{ $labels.instance }} cannot write its answers."
      - alert: SharedRoomLow
        expr: parasol_provider_shared_room_used > 0.75
        for: 5m
        annotations:
          summary: "Shared tokens have used {{ $value | humanizePercentage }} of their room on {{ $labels.instance }}."
      - alert: ImageryLags
        expr: parasol_provider_ingest_lag_seconds{data=~"band [0-9]+"} > 3 * 3600
        for: 30m
        annotations:
          summary: "On {{ $labels.instance }}, {{ $labels.data }} is {{ $value | humanizeDuration }} old."
      # Gridded products and wind. Ten days suits one that is published a week late, as ERA5 about is.
      - alert: ProductLags
        expr: parasol_provider_ingest_lag_seconds{data!~"band [0-9]+"} > 10 * 86400
        for: 30m
        annotations:
          summary: "On {{ $labels.instance }}, {{ $labels.data }} is {{ $value | humanizeDuration }} old."
      # The range outlasts the pause of a daily timer. `for` counts that range too, so refusals must go on for 70 hours:
      # longer than the 48 for which any request may wait. Add the days by which your data are always later than that.
      - alert: RequestsKeepFailing
        expr: increase(parasol_provider_refusals_total{status=~"403|409|422|500"}[26h]) > 0
        for: 4d
        annotations:
          summary: "The provider {{ $labels.instance }} has refused with status {{ $labels.status }} day after day."
      - alert: NoticeSigned
        expr: increase(parasol_provider_answers_total{kind="notice"}[1h]) > 0
        annotations:
          summary: "The provider {{ $labels.instance }} gave a notice, which can void a period for good."

  - name: parasol-desk
    rules:
      # A desk that is down settles nothing, and raises none of the alerts below.
      - alert: DeskDown
        expr: absent(up{job="parasol-desk"}) or avg_over_time(up{job="parasol-desk"}[10m]) < 0.5
        for: 10m
        annotations:
          summary: "{{ or $labels.instance \"The desk\" }} does not answer, and may not be settling."
      - alert: DeskCannotSell
        expr: parasol_desk_can_sell == 0
        for: 30m
        annotations:
          summary: "The desk {{ $labels.instance }} cannot sell. Its log says why."
      - alert: PolicyFilesLost
        expr: parasol_desk_damaged_files + parasol_desk_missing_files > 0
        annotations:
          summary: "The desk {{ $labels.instance }} cannot read or lacks policy files: {{ $value }}."
      # With the usual 60 days to claim, this fires 19 days or more before the deadline.
      - alert: SettlingIsLate
        expr: parasol_desk_late_periods > 0
        for: 6h
        annotations:
          summary: "The desk {{ $labels.instance }} has periods that it should have settled: {{ $value }}."
      - alert: DefaultIsNear
        expr: parasol_desk_seconds_to_default < 9 * 86400
        annotations:
          summary: "Unless it is settled, a period of {{ $labels.instance }} pays in full in {{ $value | humanizeDuration }}."
      - alert: DeskCannotAskGateway
        expr: parasol_desk_gateway_up == 0
        for: 30m
        annotations:
          summary: "The desk {{ $labels.instance }} cannot learn which orders are paid."

  - name: parasol-gateway
    rules:
      - alert: GatewayDown
        expr: absent(up{job="parasol-gateway"}) or avg_over_time(up{job="parasol-gateway"}[10m]) < 0.5
        for: 10m
        annotations:
          summary: "{{ or $labels.instance \"The gateway\" }} does not answer, and may not be paying."
      - alert: GatewayCannotWork
        expr: parasol_gateway_working == 0
        for: 30m
        annotations:
          summary: "The gateway {{ $labels.instance }} cannot finish a round. Its log says why."
      - alert: OrderIsStuck
        expr: parasol_gateway_paid_order_seconds > 6 * 3600
        annotations:
          summary: "A paid order at {{ $labels.instance }} has had no cover for {{ $value | humanizeDuration }}."
      # Easter leaves five days between two statements.
      - alert: StatementIsMissing
        expr: parasol_gateway_statement_gap == 1 or parasol_gateway_statement_age_seconds > 5.5 * 86400
        for: 1h
        annotations:
          summary: "The gateway {{ $labels.instance }} lacks a statement."
      - alert: PaymentIsStuck
        expr: parasol_gateway_unpaid_payment_seconds > 6 * 86400
        annotations:
          summary: "A payment of {{ $labels.instance }} is on no statement after {{ $value | humanizeDuration }}."
      - alert: BooksDoNotReconcile
        expr: parasol_gateway_reconciled == 0
        for: 15m
        annotations:
          summary: "The books of {{ $labels.instance }} do not reconcile. Run `parasol gateway reconcile`."
      - alert: CasesAreWaiting
        expr: parasol_gateway_cases > 0
        for: 1d
        annotations:
          summary: "The gateway {{ $labels.instance }} has cases for an operator: {{ $value }}."
