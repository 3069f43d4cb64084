# kubectl apply -k infra/kubernetes, once the Secret "lustrum" exists: see docs/cluster.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: lustrum
resources:
  - settings.yaml
  - redis.yaml
  - coordinator.yaml
  - worker.yaml
  - autoscaling.yaml
images:
  - name: lustrum
    newName: registry.example.org/lustrum
    newTag: 0.1.0
