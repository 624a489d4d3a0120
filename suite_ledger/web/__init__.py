"""The audit in a browser: pages and an API over `services/serving/`. It holds no audit rule."""
