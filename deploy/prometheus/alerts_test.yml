# promtool test rules deploy/prometheus/alerts_test.yml
# Each case shows an alert quiet, and then firing.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a result waits, while another pool is only a little behind
    interval: 1m
    input_series:
      - series: 'ratingd_oldest_unrated_age_seconds{pool="p", instance="a"}'
        values: 0x5 60+60x10
      - series: 'ratingd_oldest_unrated_age_seconds{pool="p", instance="b"}'
        values: 0x5 60+60x10
      - series: 'ratingd_oldest_unrated_age_seconds{pool="fine", instance="a"}'
        values: 20x16
      - series: 'ratingd_oldest_unrated_age_seconds{pool="fine", instance="b"}'
        values: 20x16
    alert_rule_test:
      - {alertname: RatingdBoardStale, eval_time: 7m, exp_alerts: []}
      - alertname: RatingdBoardStale
        eval_time: 9m
        exp_alerts:
          - exp_labels: {pool: p, severity: critical}
            exp_annotations:
              summary: Results in pool p have waited over 30 s to be rated.
              runbook: docs/reference/runbook.md#ratingdboardstale

  - name: one backlog grows and another drains
    interval: 1m
    input_series:
      - series: 'ratingd_stream_lag_entries{pool="p", instance="a"}'
        values: 0+500x15
      - series: 'ratingd_stream_lag_entries{pool="p", instance="b"}'
        values: 0+500x15
      - series: 'ratingd_stream_lag_entries{pool="fine", instance="a"}'
        values: 90000-500x15
      - series: 'ratingd_stream_lag_entries{pool="fine", instance="b"}'
        values: 90000-500x15
    alert_rule_test:
      - {alertname: RatingdLagGrowing, eval_time: 6m, exp_alerts: []}
      - alertname: RatingdLagGrowing
        eval_time: 10m
        exp_alerts:
          - exp_labels: {pool: p, severity: warning}
            exp_annotations:
              summary: Pool p receives results faster than its daemon commits them.
              runbook: docs/reference/runbook.md#ratingdlaggrowing

  - name: a standby does not take over
    interval: 1m
    input_series:
      - series: 'ratingd_leader{pool="p", instance="a"}'
        values: 0x10
      - series: 'ratingd_has_leader{pool="p", instance="a"}'
        values: 1x4 0x5
      - series: 'ratingd_redis_up{instance="a"}'
        values: 1x10
    alert_rule_test:
      - {alertname: RatingdNoLeader, eval_time: 4m, exp_alerts: []}
      - alertname: RatingdNoLeader
        eval_time: 7m
        exp_alerts:
          - exp_labels: {pool: p, severity: critical}
            exp_annotations:
              summary: No daemon leads pool p.
              runbook: docs/reference/runbook.md#ratingdnoleader

  - name: the pool's last daemon is gone
    interval: 1m
    input_series:
      - series: 'ratingd_leader{pool="p", instance="a"}'
        values: 1x4 stale
      - series: 'ratingd_has_leader{pool="p", instance="a"}'
        values: 1x4 stale
    alert_rule_test:
      - {alertname: RatingdNoLeader, eval_time: 4m, exp_alerts: []}
      - alertname: RatingdNoLeader
        eval_time: 30m
        exp_alerts:
          - exp_labels: {pool: p, severity: critical}
            exp_annotations:
              summary: No daemon leads pool p.
              runbook: docs/reference/runbook.md#ratingdnoleader

  - name: it leaves an outage of Redis to that alert
    interval: 1m
    input_series:
      - series: 'ratingd_leader{pool="p", instance="a"}'
        values: 0x20
      - series: 'ratingd_has_leader{pool="p", instance="a"}'
        values: 1 stale
      - series: 'ratingd_redis_up{instance="a"}'
        values: 1 0x8 1x10
    alert_rule_test:
      - {alertname: RatingdNoLeader, eval_time: 8m, exp_alerts: []}
      - alertname: RatingdNoLeader
        eval_time: 12m
        exp_alerts:
          - exp_labels: {pool: p, severity: critical}
            exp_annotations:
              summary: No daemon leads pool p.
              runbook: docs/reference/runbook.md#ratingdnoleader

  - name: one group of two loses its workers
    interval: 1m
    input_series:
      - series: 'ratingd_leader{pool="p", instance="a"}'
        values: 1x10
      - series: 'ratingd_workers{instance="a"}'
        values: 2x4 0x5
      - series: 'ratingd_leader{pool="fine", instance="b"}'
        values: 1x10
      - series: 'ratingd_workers{instance="b"}'
        values: 1x10
    alert_rule_test:
      - {alertname: RatingdNoWorker, eval_time: 4m, exp_alerts: []}
      - alertname: RatingdNoWorker
        eval_time: 7m
        exp_alerts:
          - exp_labels: {pool: p, severity: critical}
            exp_annotations:
              summary: The leader of pool p has no live worker in its group.
              runbook: docs/reference/runbook.md#ratingdnoworker

  - name: solves run out again and again, and elsewhere only once
    interval: 1m
    input_series:
      - series: 'ratingd_solves_unconverged_total{pool="p", instance="a"}'
        values: 0+6x20
      - series: 'ratingd_solves_unconverged_total{pool="p", instance="b"}'
        values: 0+6x20
      - series: 'ratingd_solves_unconverged_total{pool="fine", instance="a"}'
        values: 0 1x19
      - series: 'ratingd_solves_unconverged_total{pool="fine", instance="b"}'
        values: 0 1x19
    alert_rule_test:
      - {alertname: RatingdNotConverging, eval_time: 5m, exp_alerts: []}
      - alertname: RatingdNotConverging
        eval_time: 15m
        exp_alerts:
          - exp_labels: {pool: p, severity: warning}
            exp_annotations:
              summary: Solves of pool p keep running out of iterations.
              runbook: docs/reference/runbook.md#ratingdnotconverging

  - name: a rating is missing
    interval: 1m
    input_series:
      - series: 'ratingd_audit_error_points{pool="p", instance="a"}'
        values: 3x4 Inf Inf Inf Inf Inf
    alert_rule_test:
      - {alertname: RatingdAuditMismatch, eval_time: 4m, exp_alerts: []}
      - alertname: RatingdAuditMismatch
        eval_time: 8m
        exp_alerts:
          - exp_labels: {pool: p, severity: critical}
            exp_annotations:
              summary: Published ratings of pool p disagree with its games.
              runbook: docs/reference/runbook.md#ratingdauditmismatch

  - name: 7% are rejected, and 3% elsewhere, each as seen by two daemons
    interval: 1m
    input_series:
      - series: 'ratingd_messages_total{pool="p", instance="a", outcome="accepted"}'
        values: 0+93x20
      - series: 'ratingd_messages_total{pool="p", instance="b", outcome="accepted"}'
        values: 0+93x20
      - series: 'ratingd_messages_total{pool="p", instance="a", outcome="rejected"}'
        values: 0+7x20
      - series: 'ratingd_messages_total{pool="p", instance="b", outcome="rejected"}'
        values: 0+7x20
      - series: 'ratingd_messages_total{pool="fine", instance="a", outcome="accepted"}'
        values: 0+97x20
      - series: 'ratingd_messages_total{pool="fine", instance="b", outcome="accepted"}'
        values: 0+97x20
      - series: 'ratingd_messages_total{pool="fine", instance="a", outcome="rejected"}'
        values: 0+3x20
      - series: 'ratingd_messages_total{pool="fine", instance="b", outcome="rejected"}'
        values: 0+3x20
    alert_rule_test:
      - {alertname: RatingdRejectRate, eval_time: 5m, exp_alerts: []}
      - alertname: RatingdRejectRate
        eval_time: 15m
        exp_alerts:
          - exp_labels: {pool: p, severity: warning}
            exp_annotations:
              summary: Pool p rejects over 5% of its messages.
              runbook: docs/reference/runbook.md#ratingdrejectrate

  - name: one entry is lost, after some that were long ago
    interval: 1m
    input_series:
      - series: 'ratingd_entries_lost_total{pool="p", instance="a"}'
        values: 40x5 41x5
      - series: 'ratingd_entries_lost_total{pool="p", instance="b"}'
        values: 40x5 41x5
    alert_rule_test:
      - {alertname: RatingdEntriesLost, eval_time: 5m, exp_alerts: []}
      - alertname: RatingdEntriesLost
        eval_time: 7m
        exp_alerts:
          - exp_labels: {pool: p, severity: critical}
            exp_annotations:
              summary: Entries of pool p were deleted from its stream unread.
              runbook: docs/reference/runbook.md#ratingdentrieslost

  - name: jobs fail at the longest backoff, and elsewhere twice in all
    interval: 1m
    input_series:
      - series: 'ratingd_job_failures_total{pool="p", instance="a"}'
        values: 0x3 2+2x10
      - series: 'ratingd_job_failures_total{pool="p", instance="b"}'
        values: 0x3 2+2x10
      - series: 'ratingd_job_failures_total{pool="fine", instance="a"}'
        values: 0x4 2x10
      - series: 'ratingd_job_failures_total{pool="fine", instance="b"}'
        values: 0x4 2x10
    alert_rule_test:
      - {alertname: RatingdJobsFailing, eval_time: 5m, exp_alerts: []}
      - alertname: RatingdJobsFailing
        eval_time: 9m
        exp_alerts:
          - exp_labels: {pool: p, severity: warning}
            exp_annotations:
              summary: Jobs of pool p keep failing.
              runbook: docs/reference/runbook.md#ratingdjobsfailing

  - name: one daemon of two is cut off
    interval: 1m
    input_series:
      - series: 'ratingd_redis_up{instance="a"}'
        values: 1x4 0x5
      - series: 'ratingd_redis_up{instance="b"}'
        values: 1x10
    alert_rule_test:
      - {alertname: RatingdRedisDown, eval_time: 4m, exp_alerts: []}
      - alertname: RatingdRedisDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations:
              summary: Daemon a cannot reach Redis or the queue.
              runbook: docs/reference/runbook.md#ratingdredisdown

  - name: a scrape fails
    interval: 1m
    input_series:
      - series: 'up{job="ratingd", instance="a"}'
        values: 1x4 0x5
    alert_rule_test:
      - {alertname: RatingdDaemonDown, eval_time: 5m, exp_alerts: []}
      - alertname: RatingdDaemonDown
        eval_time: 8m
        exp_alerts:
          - exp_labels: {job: ratingd, instance: a, severity: warning}
            exp_annotations:
              summary: Prometheus cannot scrape a ratingd daemon.
              runbook: docs/reference/runbook.md#ratingddaemondown

  - name: no daemon is left to discover
    interval: 1m
    input_series:
      - series: 'up{job="ratingd", instance="a"}'
        values: 1x4 stale
    alert_rule_test:
      - {alertname: RatingdDaemonDown, eval_time: 5m, exp_alerts: []}
      - alertname: RatingdDaemonDown
        eval_time: 8m
        exp_alerts:
          - exp_labels: {job: ratingd, severity: warning}
            exp_annotations:
              summary: Prometheus cannot scrape a ratingd daemon.
              runbook: docs/reference/runbook.md#ratingddaemondown

  - name: entries are lost while the pod is replaced
    interval: 1m
    input_series:
      - series: 'ratingd_entries_lost_total{pool="p", instance="a"}'
        values: 0x4 stale
      - series: 'ratingd_entries_lost_total{pool="p", instance="b"}'
        values: _x7 9x80
    alert_rule_test:
      - {alertname: RatingdEntriesLost, eval_time: 6m, exp_alerts: []}
      - {alertname: RatingdEntriesLost, eval_time: 75m, exp_alerts: []}
      - alertname: RatingdEntriesLost
        eval_time: 8m
        exp_alerts:
          - exp_labels: {pool: p, severity: critical}
            exp_annotations:
              summary: Entries of pool p were deleted from its stream unread.
              runbook: docs/reference/runbook.md#ratingdentrieslost

  - name: entries are lost while no pod runs for hours
    interval: 1m
    input_series:
      - series: 'ratingd_entries_lost_total{pool="p", instance="a"}'
        values: 2x4 stale
      - series: 'ratingd_entries_lost_total{pool="p", instance="b"}'
        values: _x200 9x80
    alert_rule_test:
      - {alertname: RatingdEntriesLost, eval_time: 199m, exp_alerts: []}
      - {alertname: RatingdEntriesLost, eval_time: 270m, exp_alerts: []}
      - alertname: RatingdEntriesLost
        eval_time: 201m
        exp_alerts:
          - exp_labels: {pool: p, severity: critical}
            exp_annotations:
              summary: Entries of pool p were deleted from its stream unread.
              runbook: docs/reference/runbook.md#ratingdentrieslost

  - name: jobs fail between short-lived pods
    interval: 1m
    input_series:
      - series: 'ratingd_job_failures_total{pool="p", instance="a"}'
        values: 0x4 stale
      - series: 'ratingd_job_failures_total{pool="p", instance="b"}'
        values: _x5 5 5 stale
      - series: 'ratingd_job_failures_total{pool="p", instance="c"}'
        values: _x7 10 10 stale
    alert_rule_test:
      - {alertname: RatingdJobsFailing, eval_time: 4m, exp_alerts: []}
      - alertname: RatingdJobsFailing
        eval_time: 8m
        exp_alerts:
          - exp_labels: {pool: p, severity: warning}
            exp_annotations:
              summary: Jobs of pool p keep failing.
              runbook: docs/reference/runbook.md#ratingdjobsfailing

  - name: solves run out between short-lived pods
    interval: 1m
    input_series:
      - series: 'ratingd_solves_unconverged_total{pool="p", instance="a"}'
        values: 0x2 stale
      - series: 'ratingd_solves_unconverged_total{pool="p", instance="b"}'
        values: _x3 1x2 stale
      - series: 'ratingd_solves_unconverged_total{pool="p", instance="c"}'
        values: _x6 2x2 stale
      - series: 'ratingd_solves_unconverged_total{pool="p", instance="d"}'
        values: _x9 3x2 stale
      - series: 'ratingd_solves_unconverged_total{pool="p", instance="e"}'
        values: _x12 4x2 stale
      - series: 'ratingd_solves_unconverged_total{pool="p", instance="f"}'
        values: _x15 5x2 stale
    alert_rule_test:
      - {alertname: RatingdNotConverging, eval_time: 5m, exp_alerts: []}
      - alertname: RatingdNotConverging
        eval_time: 15m
        exp_alerts:
          - exp_labels: {pool: p, severity: warning}
            exp_annotations:
              summary: Solves of pool p keep running out of iterations.
              runbook: docs/reference/runbook.md#ratingdnotconverging

  - name: rejects go on while the pod is replaced
    interval: 1m
    input_series:
      - series: 'ratingd_messages_total{pool="p", instance="a", outcome="accepted"}'
        values: 0+90x6 stale
      - series: 'ratingd_messages_total{pool="p", instance="a", outcome="rejected"}'
        values: 0+10x6 stale
      - series: 'ratingd_messages_total{pool="p", instance="b", outcome="accepted"}'
        values: _x8 720+90x9
      - series: 'ratingd_messages_total{pool="p", instance="b", outcome="rejected"}'
        values: _x8 80+10x9
    alert_rule_test:
      - {alertname: RatingdRejectRate, eval_time: 5m, exp_alerts: []}
      - alertname: RatingdRejectRate
        eval_time: 13m
        exp_alerts:
          - exp_labels: {pool: p, severity: warning}
            exp_annotations:
              summary: Pool p rejects over 5% of its messages.
              runbook: docs/reference/runbook.md#ratingdrejectrate

  - name: a pool grows until its intake pauses
    interval: 1m
    input_series:
      - series: 'ratingd_memory_need_ratio{pool="p", instance="a"}'
        values: 0.5x3 0.8x3 0.96x3
      - series: 'ratingd_intake_paused{pool="p", instance="a"}'
        values: 0x7 1x3
    alert_rule_test:
      - {alertname: RatingdMemoryLow, eval_time: 3m, exp_alerts: []}
      - alertname: RatingdMemoryLow
        eval_time: 7m
        exp_alerts:
          - exp_labels: {pool: p, severity: warning}
            exp_annotations:
              summary: Pool p is outgrowing the memory of its daemon or worker.
              runbook: docs/reference/runbook.md#ratingdmemorylow
      - {alertname: RatingdIntakePaused, eval_time: 7m, exp_alerts: []}
      - alertname: RatingdIntakePaused
        eval_time: 8m
        exp_alerts:
          - exp_labels: {pool: p, severity: critical}
            exp_annotations:
              summary: Pool p takes no results for want of memory.
              runbook: docs/reference/runbook.md#ratingdintakepaused
