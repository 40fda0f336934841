# Prometheus' alert rules for anomalon. Scrape it as the job "anomalon", with honor_labels: true.
groups:
  - name: anomalon-health
    rules:
      - alert: AnomalonDown
        expr: up{job="anomalon"} == 0
        for: 5m
        annotations:
          summary: "anomalon on {{ $labels.instance }} cannot be scraped"
      - alert: AnomalonInTrouble
        expr: anomalon_trouble == 1
        for: 10m
        annotations:
          summary: "anomalon has had {{ $labels.reason }} for ten minutes; /healthz says why"
      - alert: AnomalonReloadFailed
        expr: anomalon_reload_successful == 0
        for: 10m
        annotations:
          summary: "anomalon is running on its old file of queries; its log says why"
      - alert: AnomalonRefusesSeries
        expr: increase(anomalon_refused_samples_total{reason="too_many_series"}[15m]) > 0
        annotations:
          summary: "anomalon has reached max_series, and is not watching the new ones"

  # Leave this group out if anomalon posts to Alertmanager itself.
  - name: anomalon-anomalies
    rules:
      - alert: Anomaly
        expr: anomalon_alert >= 0.5
        annotations:
          summary: "{{ $labels.query }} on {{ $labels.instance }} is behaving unusually"
      - alert: SeriesSilent
        expr: anomalon_silent == 1
        annotations:
          summary: "{{ $labels.query }} on {{ $labels.instance }} has no data"
