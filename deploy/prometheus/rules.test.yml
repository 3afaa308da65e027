# promtool test rules rules.test.yml. Each rule has a case that fires, beside one that must not.
rule_files: [rules.yml]

tests:
  - name: one replica down is a warning, and both are the centre down
    interval: 1m
    input_series:
      - { series: 'up{job="vigia", service="siore", instance="a"}', values: 1 0x20 }
      - { series: 'up{job="vigia", service="siore", instance="b"}', values: 1x10 0x10 }
    alert_rule_test:
      - { eval_time: 10m, alertname: VigiaCentreDown }
      - eval_time: 10m
        alertname: VigiaServiceDown
        exp_alerts:
          - exp_labels: { severity: warning, job: vigia, service: siore, instance: a }
            exp_annotations: { summary: siore at a does not answer. }
      - eval_time: 13m
        alertname: VigiaCentreDown
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "No siore answers, so no alarm reaches the NOC." }

  - name: a destination is stuck only if it fails while alarms wait
    interval: 1m
    input_series:
      - { series: 'vigia_destination_up{destination="noc"}', values: 0x5 }
      - { series: 'vigia_destination_backlog{destination="noc"}', values: 3x5 }
      - { series: 'vigia_destination_up{destination="idle"}', values: 0x5 }
      - { series: 'vigia_destination_backlog{destination="idle"}', values: 0x5 }
      - { series: 'vigia_destination_up{destination="busy"}', values: 1x5 }
      - { series: 'vigia_destination_backlog{destination="busy"}', values: 900x5 }
    alert_rule_test:
      - eval_time: 3m
        alertname: VigiaDestinationStuck
        exp_alerts:
          - exp_labels: { severity: critical, destination: noc }
            exp_annotations: { summary: "Alarms wait for noc, which does not take them." }

  - name: alarms that nobody takes up
    interval: 1m
    input_series:
      - { series: 'vigia_alarms_unacknowledged{site="a", instance="1"}', values: 1x40 }
      - { series: 'vigia_alarms_unacknowledged{site="a", instance="2"}', values: 1x40 }
      - { series: 'vigia_alarms_unacknowledged{site="b", instance="1"}', values: 1x20 stale }
    alert_rule_test:
      - eval_time: 35m
        alertname: VigiaAlarmsUnacknowledged
        exp_alerts:
          - exp_labels: { severity: warning, site: a }
            exp_annotations: { summary: a has had unacknowledged alarms for half an hour. }

  - name: two sites offline are their own alarms, and three of four are the centre's trouble
    interval: 1m
    input_series:
      - { series: 'vigia_site_online{site="a"}', values: 0x20 }
      - { series: 'vigia_site_online{site="b"}', values: 0x20 }
      - { series: 'vigia_site_online{site="c"}', values: 1x10 0x10 }
      - { series: 'vigia_site_online{site="d"}', values: 1x20 }
    alert_rule_test:
      - { eval_time: 10m, alertname: VigiaManySitesOffline }
      - eval_time: 15m
        alertname: VigiaManySitesOffline
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: 3 sites are offline. Suspect the centre's own link. }

  - name: a detector that has stopped, and a line that loses frames
    interval: 1m
    input_series:
      - { series: 'vigia_frames_received_total{site="a", camera="door"}', values: 0+300x40 }
      - { series: 'vigia_frames_analysed_total{site="a", camera="door"}', values: 0+300x10 3000x30 }
      - { series: 'vigia_frames_dropped_total{site="a", camera="door"}', values: 0+3x40 }
      - { series: 'vigia_camera_online{site="a", camera="door"}', values: 1x40 }
      - { series: 'vigia_camera_armed{site="a", camera="door"}', values: 1x40 }
      - { series: 'vigia_frames_received_total{site="a", camera="hall"}', values: 0+300x40 }
      - { series: 'vigia_frames_analysed_total{site="a", camera="hall"}', values: 0+200x40 }
      - { series: 'vigia_frames_dropped_total{site="a", camera="hall"}', values: 0+100x40 }
      - { series: 'vigia_camera_online{site="a", camera="hall"}', values: 1x40 }
      - { series: 'vigia_camera_armed{site="a", camera="hall"}', values: 1x40 }
    alert_rule_test:
      - { eval_time: 10m, alertname: VigiaCameraNotAnalysed }
      - eval_time: 18m
        alertname: VigiaCameraNotAnalysed
        exp_alerts:
          - exp_labels: { severity: critical, site: a, camera: door }
            exp_annotations: { summary: "a/door sends pictures, but the detector sees none." }
      - eval_time: 30m
        alertname: VigiaFramesDropped
        exp_alerts:
          - exp_labels: { severity: warning, site: a, camera: hall }
            exp_annotations: { summary: a/hall loses more than one frame for every five that it reads. }

  - name: a clock that is behind
    interval: 1m
    input_series:
      - { series: 'vigia_site_clock_skew_seconds{site="a"}', values: "-300x20" }
      - { series: 'vigia_site_clock_skew_seconds{site="b"}', values: 2x20 }
    alert_rule_test:
      - eval_time: 20m
        alertname: VigiaSiteClockWrong
        exp_alerts:
          - exp_labels: { severity: warning, site: a }
            exp_annotations: { summary: "The clock of a is 300 s out, and so is its schedule." }
