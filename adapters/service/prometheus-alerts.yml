# Prometheus alerting rules for fxfix. They assume that its scrape job is named "fxfix".
groups:
  - name: fxfix
    rules:
      - alert: FxfixDown
        expr: absent(up{job="fxfix"} == 1)
        for: 1m
        labels: { severity: page }
        annotations:
          summary: No fxfix process answers, so nothing is being published.

      - alert: FxfixLedgerDown
        expr: fxfix_ledger_up == 0
        for: 30s
        labels: { severity: page }
        annotations:
          summary: "{{ $labels.instance }} cannot read the ledger."

      - alert: FxfixFixOverdue
        expr: fxfix_overdue_seconds > 15 or fxfix_currencies_overdue > 0
        labels: { severity: page }
        annotations:
          summary: A fix time is due and not published. See `fxfix status`.

      - alert: FxfixFixAtRisk
        expr: fxfix_currencies_at_risk > 0
        for: 1m
        labels: { severity: page }
        annotations:
          summary: "Currencies with no feed that is up to date: {{ $value }}. See `fxfix status`."

      - alert: FxfixClosingFails
        expr: increase(fxfix_scheduler_failures_total[2m]) > 5
        labels: { severity: page }
        annotations:
          summary: "{{ $labels.instance }} keeps failing to close windows. Its log says why."

      - alert: FxfixPublishedLate
        expr: increase(fxfix_fix_times_published_total{timing="late"}[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: A fix time was published late. See `fxfix audit --kind late-publication`.

      - alert: FxfixLateTicks
        expr: increase(fxfix_ticks_total{kind="late"}[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: Ticks came after their window had closed. See `fxfix audit --kind late-ticks`.

      - alert: FxfixBatchesRefused
        expr: sum(increase(fxfix_requests_total{route="send_ticks", status=~"4.."}[5m])) > 0
        labels: { severity: warning }
        annotations:
          summary: Batches of ticks are being refused. The feed's own log says why.

      # These two need the series that name feeds, so the scrape must send an auditor's token.
      - alert: FxfixFeedSilent
        expr: count by (feed) (max by (feed, currency) (fxfix_feed_silent) == 1)
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "Currencies for which {{ $labels.feed }} is silent: {{ $value }}."

      - alert: FxfixFeedLagging
        expr: max by (feed) (fxfix_feed_lag_seconds and fxfix_feed_lagging == 1)
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.feed }} runs {{ $value }} seconds behind, which is more than the grace period."
