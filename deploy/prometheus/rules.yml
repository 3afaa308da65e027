# What Vigia cannot report as an alarm of its own: that it is down, or that its alarms do not get through.
# Each siore replica reports the whole fleet, hence "max" before any sum.
groups:
  - name: vigia
    rules:
      - alert: VigiaCentreDown
        expr: absent(up{job="vigia", service="siore"} == 1)
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No siore answers, so no alarm reaches the NOC.

      - alert: VigiaServiceDown
        expr: up{job="vigia"} == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.service }} at {{ $labels.instance }} does not answer."

      - alert: VigiaDestinationStuck
        expr: max by (destination) (vigia_destination_up == bool 0) > 0 and max by (destination) (vigia_destination_backlog) > 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: Alarms wait for {{ $labels.destination }}, which does not take them.

      - alert: VigiaAlarmsUnacknowledged
        expr: max by (site) (vigia_alarms_unacknowledged) > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.site }} has had unacknowledged alarms for half an hour."

      - alert: VigiaManySitesOffline
        expr: count(max by (site) (vigia_site_online) == 0) >= 3 and avg(max by (site) (vigia_site_online)) < 0.8
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $value }} sites are offline. Suspect the centre's own link."

      - alert: VigiaCameraNotAnalysed
        expr: |
          max by (site, camera) (rate(vigia_frames_received_total[5m])) > 0
          and max by (site, camera) (rate(vigia_frames_analysed_total[5m])) == 0
          and max by (site, camera) (vigia_camera_online) == 1
          and max by (site, camera) (vigia_camera_armed) == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.site }}/{{ $labels.camera }} sends pictures, but the detector sees none."

      - alert: VigiaFramesDropped
        expr: |
          max by (site, camera) (rate(vigia_frames_dropped_total[10m]))
          / max by (site, camera) (rate(vigia_frames_received_total[10m]) > 0) > 0.2
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.site }}/{{ $labels.camera }} loses more than one frame for every five that it reads."

      - alert: VigiaSiteClockWrong
        expr: max by (site) (abs(vigia_site_clock_skew_seconds)) > 60
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The clock of {{ $labels.site }} is {{ $value }} s out, and so is its schedule.
