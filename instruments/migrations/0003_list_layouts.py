from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("instruments", "0002_findings_and_study_units"),
    ]

    operations = [
        migrations.CreateModel(
            name="ListLayout",
            fields=[
                ("shape", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("fields", models.JSONField()),
            ],
        ),
    ]
