apiVersion: 1
providers:
  - name: Vigia
    folder: Vigia
    type: file
    options: { path: /etc/grafana/dashboards }
