# A worker listens on no port. It is ready once its kernels are compiled and daemons can see it.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ratingd-worker
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: &labels {app.kubernetes.io/name: ratingd, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 10
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: *labels
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: ratingd:0.1.0
          args: [worker, --ready-file, /tmp/ready]
          env:
            - {name: RATINGD_CONFIG, value: /etc/ratingd/ratingd.yaml}
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: {name: ratingd, key: redis-password}
            - {name: RATINGD_REDIS_URL, value: "redis://:$(REDIS_PASSWORD)@ratingd-redis:6379/0"}
          readinessProbe:
            exec:
              command: [test, -e, /tmp/ready]
            periodSeconds: 2
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/ratingd, readOnly: true}
            - {name: kernels, mountPath: /var/cache/ratingd}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: config, configMap: {name: ratingd}}
        - {name: kernels, emptyDir: {}}
        - {name: tmp, emptyDir: {}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: ratingd-worker
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: ratingd, app.kubernetes.io/component: worker}
