# promtool's tests of the rules that ship with the manual. `scripts/test alerts` runs them.
# In `values`, `5+2x3` is 5 7 9 11, `5x3` is 5 5 5 5, and `stale` ends a series.
rule_files: [../../docs/guides/alerts.yml]
evaluation_interval: 1m

tests:
  - name: nothing fires in two healthy hours, with a restart of each program
    interval: 1m
    input_series:
      - series: up{job="parasol-desk", instance="d"}
        values: 1x59 0 1x59
      - series: up{job="parasol-gateway", instance="g"}
        values: 1x59 0 1x59
      - series: parasol_desk_can_sell{job="parasol-desk", instance="d"}
        values: 1x59 stale 0 1x58
      - series: parasol_desk_seconds_to_default{job="parasol-desk", instance="d"}
        values: 1728000-60x120
      - series: up{job="parasol-node", instance="north"}
        values: 1x59 0 1x59
      - series: substrate_block_height{job="parasol-node", instance="north", status="best"}
        values: 100+10x59 stale 710+10x59
      - series: substrate_block_height{job="parasol-node", instance="north", status="finalized"}
        values: 97+10x59 stale 707+10x59
      - series: substrate_sub_libp2p_peers_count{job="parasol-node", instance="north"}
        values: 3x59 stale 0 2x58
      - series: up{job="parasol-provider", instance="p"}
        values: 1x59 0 1x59
      - series: parasol_provider_store_up{job="parasol-provider", instance="p"}
        values: 1x20 0 1x98
      - series: parasol_provider_damaged_files{job="parasol-provider", instance="p"}
        values: 0x120
      - series: parasol_provider_can_record{job="parasol-provider", instance="p"}
        values: 1x120
      - series: parasol_provider_shared_room_used{job="parasol-provider", instance="p"}
        values: 0.75x120
      - series: parasol_provider_ingest_lag_seconds{job="parasol-provider", instance="p", data="band 2"}
        values: 900x120
      - series: parasol_provider_ingest_lag_seconds{job="parasol-provider", instance="p", data="era5 version 1"}
        values: 691200+60x120
      - series: >-
          parasol_provider_ingest_lag_seconds{job="parasol-provider", instance="p",
          data="wind of era5 version 1 at 100 m"}
        values: 691200+60x120
      - series: parasol_provider_ingest_lag_seconds{job="parasol-provider", instance="p", data="bandera version 1"}
        values: 86400+60x120
      - series: parasol_provider_answers_total{job="parasol-provider", instance="p", kind="attestation"}
        values: 0+1x59 stale 0+1x59
      - series: parasol_provider_answers_total{job="parasol-provider", instance="p", kind="notice"}
        values: 3x59 stale 0x59
      - series: parasol_provider_refusals_total{job="parasol-provider", instance="p", status="409"}
        values: 0x10 1x48 stale 0x59
    promql_expr_test:
      - expr: count_over_time(ALERTS{alertstate="firing"}[2h])
        eval_time: 2h
        exp_samples: []

  - name: a node dies, and its own series vanish
    interval: 1m
    input_series:
      - series: up{job="parasol-node", instance="north"}
        values: 1x10 0x20
      - series: substrate_block_height{job="parasol-node", instance="north", status="best"}
        values: 100+10x10 stale
    alert_rule_test:
      - { eval_time: 10m, alertname: NodeDown }
      - eval_time: 15m
        alertname: NodeDown
        exp_alerts:
          - exp_labels: { job: parasol-node, instance: north }
            exp_annotations:
              summary: 'The node north does not answer.'
      - eval_time: 30m
        alertname: NodeDown
        exp_alerts:
          - exp_labels: { job: parasol-node, instance: north }
            exp_annotations:
              summary: 'The node north does not answer.'

  - name: a node keeps crashing
    interval: 1m
    input_series:
      - series: up{job="parasol-node", instance="north"}
        values: 1 0 0 1 0 0 1 0 0 1 0 0 1
    alert_rule_test:
      - eval_time: 12m
        alertname: NodeDown
        exp_alerts:
          - exp_labels: { job: parasol-node, instance: north }
            exp_annotations:
              summary: 'The node north does not answer.'

  - name: neither job is scraped
    interval: 1m
    input_series: []
    alert_rule_test:
      - eval_time: 5m
        alertname: NodeMissing
        exp_alerts:
          - exp_labels: { job: parasol-node }
            exp_annotations:
              summary: 'Prometheus does not scrape any node.'
      - eval_time: 10m
        alertname: ProviderMissing
        exp_alerts:
          - exp_labels: { job: parasol-provider }
            exp_annotations:
              summary: 'Prometheus does not scrape any provider.'

  - name: one target of two drops out of each job
    interval: 1m
    input_series:
      - series: up{job="parasol-node", instance="north"}
        values: 1x10 stale
      - series: up{job="parasol-node", instance="south"}
        values: 1x30
      - series: up{job="parasol-provider", instance="p"}
        values: 1x10 stale
      - series: up{job="parasol-provider", instance="q"}
        values: 1x30
    alert_rule_test:
      - eval_time: 16m
        alertname: NodeMissing
        exp_alerts:
          - exp_labels: { job: parasol-node, instance: north }
            exp_annotations:
              summary: 'Prometheus does not scrape north.'
      - eval_time: 21m
        alertname: ProviderMissing
        exp_alerts:
          - exp_labels: { job: parasol-provider, instance: p }
            exp_annotations:
              summary: 'Prometheus does not scrape p.'

  - name: blocks stop
    interval: 1m
    input_series:
      - series: substrate_block_height{job="parasol-node", instance="north", status="best"}
        values: 100+10x10 200x10
    alert_rule_test:
      - { eval_time: 12m, alertname: BlocksStalled }
      - eval_time: 15m
        alertname: BlocksStalled
        exp_alerts:
          - exp_labels: { job: parasol-node, instance: north, status: best }
            exp_annotations:
              summary: 'The best block of north stands still.'

  - name: finality stops while blocks go on
    interval: 1m
    input_series:
      - series: substrate_block_height{job="parasol-node", instance="north", status="best"}
        values: 100+10x20
      - series: substrate_block_height{job="parasol-node", instance="north", status="finalized"}
        values: 97+10x10 197x10
    alert_rule_test:
      - { eval_time: 11m, alertname: FinalityLags }
      - eval_time: 14m
        alertname: FinalityLags
        exp_alerts:
          - exp_labels: { job: parasol-node, instance: north }
            exp_annotations:
              summary: 'Finality is 43 blocks behind on north.'

  - name: finality moves, but too slowly
    interval: 1m
    input_series:
      - series: substrate_block_height{job="parasol-node", instance="north", status="best"}
        values: 100+10x20
      - series: substrate_block_height{job="parasol-node", instance="north", status="finalized"}
        values: 97+5x20
    alert_rule_test:
      - eval_time: 10m
        alertname: FinalityLags
        exp_alerts:
          - exp_labels: { job: parasol-node, instance: north }
            exp_annotations:
              summary: 'Finality is 53 blocks behind on north.'

  - name: a node is left with one peer
    interval: 1m
    input_series:
      - series: substrate_sub_libp2p_peers_count{job="parasol-node", instance="north"}
        values: 3x9 1x10
    alert_rule_test:
      - eval_time: 15m
        alertname: FewPeers
        exp_alerts:
          - exp_labels: { job: parasol-node, instance: north }
            exp_annotations:
              summary: 'The node north has fewer than two peers.'

  - name: a provider dies
    interval: 1m
    input_series:
      - series: up{job="parasol-provider", instance="p"}
        values: 1x10 0x20
    alert_rule_test:
      - { eval_time: 10m, alertname: ProviderDown }
      - eval_time: 22m
        alertname: ProviderDown
        exp_alerts:
          - exp_labels: { job: parasol-provider, instance: p }
            exp_annotations:
              summary: 'The provider p does not answer.'

  - name: a provider's disks fail or fill
    interval: 1m
    input_series:
      - series: parasol_provider_store_up{job="parasol-provider", instance="p"}
        values: 1x9 0x10
      - series: parasol_provider_damaged_files{job="parasol-provider", instance="p"}
        values: 0x9 2x10
      - series: parasol_provider_can_record{job="parasol-provider", instance="p"}
        values: 1x9 0x10
      - series: parasol_provider_shared_room_used{job="parasol-provider", instance="p"}
        values: 0.5x9 0.76x10
    alert_rule_test:
      - eval_time: 20m
        alertname: StoreUnreadable
        exp_alerts:
          - exp_labels: { job: parasol-provider, instance: p }
            exp_annotations:
              summary: 'The provider p cannot read its store.'
      - eval_time: 10m
        alertname: FilesDamaged
        exp_alerts:
          - exp_labels: { job: parasol-provider, instance: p }
            exp_annotations:
              summary: 'The store of p has damaged or lost files: 2.'
      - eval_time: 15m
        alertname: CannotRecord
        exp_alerts:
          - exp_labels: { job: parasol-provider, instance: p }
            exp_annotations:
              summary: 'The provider p cannot write its answers.'
      - eval_time: 15m
        alertname: SharedRoomLow
        exp_alerts:
          - exp_labels: { job: parasol-provider, instance: p }
            exp_annotations:
              summary: 'Shared tokens have used 76% of their room on p.'

  - name: sync stops
    interval: 1m
    input_series:
      - series: parasol_provider_ingest_lag_seconds{job="parasol-provider", instance="p", data="band 2"}
        values: 0+60x240
    alert_rule_test:
      - { eval_time: 3h, alertname: ImageryLags }
      - eval_time: 4h
        alertname: ImageryLags
        exp_alerts:
          - exp_labels: { job: parasol-provider, instance: p, data: band 2 }
            exp_annotations:
              summary: 'On p, band 2 is 4h 0m 0s old.'

  - name: a product and wind are no longer ingested
    interval: 1m
    input_series:
      - series: parasol_provider_ingest_lag_seconds{job="parasol-provider", instance="p", data="era5 version 1"}
        values: 860400+60x120
      - series: >-
          parasol_provider_ingest_lag_seconds{job="parasol-provider", instance="p",
          data="wind of era5 version 1 at 100 m"}
        values: 860400+60x120
    alert_rule_test:
      - { eval_time: 1h, alertname: ProductLags }
      - { eval_time: 2h, alertname: ImageryLags }
      - eval_time: 2h
        alertname: ProductLags
        exp_alerts:
          - exp_labels: { job: parasol-provider, instance: p, data: era5 version 1 }
            exp_annotations:
              summary: 'On p, era5 version 1 is 10d 1h 0m 0s old.'
          - exp_labels: { job: parasol-provider, instance: p, data: wind of era5 version 1 at 100 m }
            exp_annotations:
              summary: 'On p, wind of era5 version 1 at 100 m is 10d 1h 0m 0s old.'

  - name: a notice is signed
    interval: 1m
    input_series:
      - series: parasol_provider_answers_total{job="parasol-provider", instance="p", kind="notice"}
        values: 0x9 1x80
    alert_rule_test:
      - eval_time: 10m
        alertname: NoticeSigned
        exp_alerts:
          - exp_labels: { job: parasol-provider, instance: p, kind: notice }
            exp_annotations:
              summary: 'The provider p gave a notice, which can void a period for good.'
      - { eval_time: 80m, alertname: NoticeSigned }
