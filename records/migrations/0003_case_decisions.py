import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("instruments", "0002_findings_and_study_units"),
        ("records", "0002_specification_on_record"),
    ]

    operations = [
        migrations.CreateModel(
            name="CaseDecision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("no_effect", "No effect"), ("amend", "Amend"), ("withdraw", "Withdraw")],
                        max_length=10,
                        verbose_name="Decision",
                    ),
                ),
                ("reason", models.TextField(verbose_name="Reason")),
                ("told_on", models.DateField(null=True, verbose_name="Customer told on")),
                (
                    "figures",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="instruments.calibration",
                        verbose_name="Calibration with the new figures",
                    ),
                ),
                (
                    "finding",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="decisions",
                        to="instruments.finding",
                        verbose_name="Case",
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="case_decisions",
                        to="records.record",
                        verbose_name="Record",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("finding", "record"), name="one_decision_for_each_record")
                ],
            },
        ),
    ]
