from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("records", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="record",
            name="document_number",
            field=models.CharField(blank=True, max_length=200),
        ),
        migrations.AddField(
            model_name="record",
            name="document_title",
            field=models.CharField(blank=True, max_length=200),
        ),
    ]
