apiVersion: v1
kind: ConfigMap
metadata:
  name: lustrum
data:
  LUSTRUM_STORE: s3://your-bucket/lustrum
  AWS_REGION: us-east-1
  # Add the name that people reach the dashboard by.
  LUSTRUM_ALLOWED_HOSTS: coordinator,coordinator.lustrum.svc
  LUSTRUM_INPUT_PREFIXES: ''
