from django.apps import AppConfig


class OrdersConfig(AppConfig):
    name = "orders"

    def ready(self) -> None:
        from orders import work
        from records.review import workflow

        workflow.approved.connect(work.follow_amendment)
        workflow.before_signing_unseen.connect(work.unmet_requests)
