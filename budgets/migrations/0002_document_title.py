from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="confirmation",
            name="document_title",
            field=models.CharField(
                blank=True,
                help_text="As on its cover, with any English title after “ | ”. The certificate cites it after the number.",
                max_length=200,
                verbose_name="Document title",
            ),
        ),
    ]
