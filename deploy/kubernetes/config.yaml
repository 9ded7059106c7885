# The Secret `ratingd` is not here; docs/guides/production.md has the command that makes it.
apiVersion: v1
kind: ConfigMap
metadata:
  name: ratingd
data:
  ratingd.yaml: |
    log:
      format: json
    worker:
      memory_mb: 2048
    pools:
      default:
