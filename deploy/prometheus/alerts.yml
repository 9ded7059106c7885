# Every daemon of a pool, standbys too, exports the same figures from Redis. So take `max` over
# daemons, after any `rate`; a `sum` would count each result once for every daemon.
#
# `increase` misses a rise that comes between one pod and its replacement, as the new series starts
# at the raised value. So rare events are found by comparing the pool's values across all its series.
groups:
  - name: ratingd
    rules:
      - alert: RatingdBoardStale
        expr: max by (pool) (ratingd_oldest_unrated_age_seconds) > 30
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Results in pool {{ $labels.pool }} have waited over 30 s to be rated.
          runbook: docs/reference/runbook.md#ratingdboardstale

      - alert: RatingdLagGrowing
        expr: |
          max by (pool) (ratingd_stream_lag_entries) > 1000
          and max by (pool) (deriv(ratingd_stream_lag_entries[5m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Pool {{ $labels.pool }} receives results faster than its daemon commits them.
          runbook: docs/reference/runbook.md#ratingdlaggrowing

      # Looks back an hour, since a pool whose last daemon is gone has no series at all.
      - alert: RatingdNoLeader
        expr: |
          group by (pool) (last_over_time(ratingd_leader[1h]))
          unless on (pool) ratingd_has_leader == 1
          unless on () max(ratingd_redis_up) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No daemon leads pool {{ $labels.pool }}.
          runbook: docs/reference/runbook.md#ratingdnoleader

      - alert: RatingdNoWorker
        expr: max by (pool) (ratingd_leader == 1 and on (job, instance) ratingd_workers == 0)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The leader of pool {{ $labels.pool }} has no live worker in its group.
          runbook: docs/reference/runbook.md#ratingdnoworker

      - alert: RatingdNotConverging
        expr: |
          max by (pool) (last_over_time(ratingd_solves_unconverged_total[5m]))
          > min by (pool) (min_over_time(ratingd_solves_unconverged_total[5m]))
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Solves of pool {{ $labels.pool }} keep running out of iterations.
          runbook: docs/reference/runbook.md#ratingdnotconverging

      - alert: RatingdAuditMismatch
        expr: max by (pool) (ratingd_audit_error_points) > 5
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Published ratings of pool {{ $labels.pool }} disagree with its games.
          runbook: docs/reference/runbook.md#ratingdauditmismatch

      - alert: RatingdRejectRate
        expr: |
          max by (pool) (rate(ratingd_messages_total{outcome="rejected"}[5m]))
          / sum by (pool) (max by (pool, outcome) (rate(ratingd_messages_total[5m]))) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Pool {{ $labels.pool }} rejects over 5% of its messages.
          runbook: docs/reference/runbook.md#ratingdrejectrate

      # The second half finds a loss after an outage of over an hour, which is when one is likeliest.
      - alert: RatingdEntriesLost
        expr: |
          max by (pool) (last_over_time(ratingd_entries_lost_total[1h]))
          > min by (pool) (min_over_time(ratingd_entries_lost_total[1h]))
          or max by (pool) (ratingd_entries_lost_total)
          > max by (pool) (last_over_time(ratingd_entries_lost_total[7d] offset 1h))
        labels: {severity: critical}
        annotations:
          summary: Entries of pool {{ $labels.pool }} were deleted from its stream unread.
          runbook: docs/reference/runbook.md#ratingdentrieslost

      - alert: RatingdJobsFailing
        expr: |
          max by (pool) (last_over_time(ratingd_job_failures_total[5m]))
          - min by (pool) (min_over_time(ratingd_job_failures_total[5m])) > 3
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Jobs of pool {{ $labels.pool }} keep failing.
          runbook: docs/reference/runbook.md#ratingdjobsfailing

      - alert: RatingdMemoryLow
        expr: max by (pool) (ratingd_memory_need_ratio) > 0.75
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Pool {{ $labels.pool }} is outgrowing the memory of its daemon or worker.
          runbook: docs/reference/runbook.md#ratingdmemorylow

      - alert: RatingdIntakePaused
        expr: max by (pool) (ratingd_intake_paused) == 1
        labels: {severity: critical}
        annotations:
          summary: Pool {{ $labels.pool }} takes no results for want of memory.
          runbook: docs/reference/runbook.md#ratingdintakepaused

      - alert: RatingdRedisDown
        expr: ratingd_redis_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Daemon {{ $labels.instance }} cannot reach Redis or the queue.
          runbook: docs/reference/runbook.md#ratingdredisdown

      - alert: RatingdDaemonDown
        expr: up{job="ratingd"} == 0 or absent(up{job="ratingd"})
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Prometheus cannot scrape a ratingd daemon.
          runbook: docs/reference/runbook.md#ratingddaemondown
