global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

# Only the centre is scraped: the sites' figures reach siore with their heartbeats.
scrape_configs:
  - job_name: vigia
    static_configs:
      - { targets: ["siore:9464"], labels: { service: siore } }
      - { targets: ["centre-archive:9464"], labels: { service: archive } }
