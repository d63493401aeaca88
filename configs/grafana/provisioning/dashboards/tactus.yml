apiVersion: 1
providers:
  - name: Tactus
    type: file
    options:
      path: /usr/share/tactus/grafana/dashboards
