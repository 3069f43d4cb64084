# Needs KEDA. The depth comes from the coordinator, since Redis holds only a wave of each stage.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: worker
spec:
  scaleTargetRef:
    name: worker
  minReplicaCount: 1
  maxReplicaCount: 50
  pollingInterval: 10
  triggers:
    - type: metrics-api
      metadata:
        url: http://coordinator.lustrum.svc:7420/api/cluster
        valueLocation: queueDepth
        # Unfinished tasks a worker.
        targetValue: '8'
        authMode: bearer
      authenticationRef:
        name: viewer
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: viewer
spec:
  secretTargetRef:
    - { parameter: token, name: lustrum, key: LUSTRUM_VIEWER_TOKEN }
