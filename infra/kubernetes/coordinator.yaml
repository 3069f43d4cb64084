apiVersion: apps/v1
kind: Deployment
metadata:
  name: coordinator
spec:
  # A store has one coordinator, so the old one stops before the new one starts.
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: coordinator }
  template:
    metadata:
      labels: { app: coordinator }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: coordinator
          image: lustrum
          args: [coordinator, --host, 0.0.0.0]
          ports:
            - containerPort: 7420
          envFrom:
            - configMapRef: { name: lustrum }
          env:
            - name: AWS_ACCESS_KEY_ID
              valueFrom: { secretKeyRef: { name: lustrum, key: AWS_ACCESS_KEY_ID } }
            - name: AWS_SECRET_ACCESS_KEY
              valueFrom: { secretKeyRef: { name: lustrum, key: AWS_SECRET_ACCESS_KEY } }
            - name: LUSTRUM_MASTER_KEY
              valueFrom: { secretKeyRef: { name: lustrum, key: LUSTRUM_MASTER_KEY } }
            - name: REDIS_PASSWORD
              valueFrom: { secretKeyRef: { name: lustrum, key: REDIS_PASSWORD } }
            - name: LUSTRUM_REDIS_URL
              value: redis://:$(REDIS_PASSWORD)@redis:6379
            - name: LUSTRUM_TOKEN
              valueFrom: { secretKeyRef: { name: lustrum, key: LUSTRUM_TOKEN } }
            - name: LUSTRUM_VIEWER_TOKEN
              valueFrom: { secretKeyRef: { name: lustrum, key: LUSTRUM_VIEWER_TOKEN } }
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            limits: { memory: 2Gi }
          readinessProbe:
            httpGet: { path: /healthz, port: 7420 }
          livenessProbe:
            httpGet: { path: /healthz, port: 7420 }
            initialDelaySeconds: 60
            timeoutSeconds: 10
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: home, mountPath: /var/lib/lustrum }
      volumes:
        - name: home
          persistentVolumeClaim: { claimName: coordinator-home }
---
# LUSTRUM_HOME, which holds the privacy ledger.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: coordinator-home
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: { storage: 1Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: coordinator
spec:
  selector: { app: coordinator }
  ports:
    - port: 7420
