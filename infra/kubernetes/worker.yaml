apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  # autoscaling.yaml sets the number of replicas.
  selector:
    matchLabels: { app: worker }
  template:
    metadata:
      labels: { app: worker }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      # Time to finish the tasks in hand. Those cut short go to other workers.
      terminationGracePeriodSeconds: 300
      containers:
        - name: worker
          image: lustrum
          args: [worker, --threads, '2', --health-port, '7421']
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
          resources:
            requests: { cpu: '2', memory: 2Gi }
            limits: { memory: 4Gi }
          livenessProbe:
            exec:
              command: [node, infra/health-check.mjs, '7421']
            initialDelaySeconds: 60
            periodSeconds: 30
            timeoutSeconds: 10
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: scratch, mountPath: /tmp }
      volumes:
        - { name: scratch, emptyDir: {} }
