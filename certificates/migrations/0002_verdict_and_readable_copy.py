import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
        ("certificates", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="certificate",
            name="copy_error",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="certificate",
            name="copy_requested_by",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="certificate",
            name="copy_state",
            field=models.CharField(
                blank=True,
                choices=[("", "Not Needed"), ("needed", "Needed"), ("queued", "Queued"), ("made", "Made")],
                db_index=True,
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="certificate",
            name="raw_record_is_stale",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="certificate",
            name="readable_copy",
            field=models.ForeignKey(
                blank=True,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="accounts.storedfile",
            ),
        ),
        migrations.AddField(
            model_name="certificate",
            name="verdict",
            field=models.CharField(blank=True, max_length=10),
        ),
    ]
