import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
        ("records", "0003_case_decisions"),
    ]

    operations = [
        migrations.CreateModel(
            name="LoggerLayout",
            fields=[
                ("shape", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("line", models.PositiveIntegerField()),
                ("options", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="LogReading",
            fields=[
                ("key", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("options", models.JSONField()),
                ("percent", models.PositiveSmallIntegerField(default=0)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("result", models.CharField(blank=True, max_length=64)),
                ("retry_at", models.DateTimeField()),
                (
                    "file",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.storedfile",
                    ),
                ),
            ],
        ),
    ]
